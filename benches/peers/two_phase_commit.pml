/* Two-phase commit with N resource managers, after Gray and Lamport, "Consensus on Transaction
 * Commit", 2006. The set of messages sent is a flag for each message. */
mtype = { working, prepared, committed, aborted };

mtype state[N] = working;
bool vote_sent[N], commit_sent, abort_sent;
bool heard[N];
byte votes, commits, aborts;

#define undecided (!commit_sent && !abort_sent)

inline become(outcome, count) {
  state[_pid] = outcome;
  count++;
  assert(commits == 0 || aborts == 0)
}

active [N] proctype Manager() {
end:
  do
  :: d_step { state[_pid] == working -> state[_pid] = prepared; vote_sent[_pid] = true }
  :: d_step { state[_pid] == working -> become(aborted, aborts) }
  :: d_step { commit_sent && state[_pid] != committed -> become(committed, commits) }
  :: d_step { abort_sent && state[_pid] != aborted -> become(aborted, aborts) }
  /* The coordinator's step, which stands here to be written once for all N. */
  :: d_step { undecided && vote_sent[_pid] && !heard[_pid] -> heard[_pid] = true; votes++ }
  od
}

active proctype Coordinator() {
end:
  do
  :: d_step { undecided && votes == N -> commit_sent = true }
  :: d_step { undecided -> abort_sent = true }
  od
}
