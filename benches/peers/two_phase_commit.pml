/* examples/two_phase_commit.spi with N participants: a process for each thread, and a rendezvous
   for each step. */
#define YES 1
#define NO 0
#define COMMIT 1
#define ABORT 0
#define CLOSE 0

chan ballot[N] = [0] of { byte };
chan line[N + 1] = [0] of { byte };

active [N] proctype Participant() {
  if
  :: ballot[_pid] ! YES;
     if
     :: ballot[_pid] ? COMMIT; ballot[_pid] ! true
     :: ballot[_pid] ? ABORT; ballot[_pid] ! false
     fi
  :: ballot[_pid] ! NO; ballot[_pid] ! false
  fi;
  ballot[_pid] ! CLOSE
}

#define VOTER ballot[_pid - N]
#define ABOVE line[_pid - N]
#define BELOW line[_pid - N + 1]

active [N] proctype Poll() {
  byte said, count;
  if
  :: VOTER ? YES; ABOVE ? said; BELOW ! said; BELOW ? said; ABOVE ! said; VOTER ! said
  :: VOTER ? NO; ABOVE ? _; BELOW ! false; BELOW ? said; ABOVE ! said
  fi;
  VOTER ? said; VOTER ? CLOSE; ABOVE ? count; ABOVE ? CLOSE;
  BELOW ! count + said; BELOW ! CLOSE
}

active proctype Begin() {
  byte commit;
  line[0] ! true; line[0] ? commit; printf("commit: %d\n", commit); line[0] ! 0; line[0] ! CLOSE
}

active proctype Decide() {
  byte all, count;
  line[N] ? all; line[N] ! all; line[N] ? count; line[N] ? CLOSE;
  assert((all && count == N) || (!all && count == 0))
}
