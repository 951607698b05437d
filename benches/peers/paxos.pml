/* Single-decree Paxos with three proposers and three acceptors, as in examples/protocols/paxos.spi.
 * A sorted send (!!) forgets the order of sending, and a random receive (??) for each ballot lets
 * any message come next. With -DBUG a proposer ignores the values accepted before. */
#define PROPOSERS 3
#define ACCEPTORS 3
#define MAJORITY 2

chan prepares[ACCEPTORS] = [PROPOSERS] of { byte };       /* ballot */
chan accepts[ACCEPTORS] = [PROPOSERS] of { byte, byte };  /* ballot, value */
chan promises[PROPOSERS] = [ACCEPTORS] of { byte, byte }; /* what was accepted, or 0, 0 */
chan votes = [9] of { byte, byte };
/* Promises that come too late are dropped, or they would tell equal states apart. */
bool proposed[PROPOSERS];

inline on_prepare(ballot) {
  prepares[id] ?? ballot;
  if
  :: ballot > promised ->
     promised = ballot;
     if
     :: !proposed[ballot - 1] -> promises[ballot - 1] !! accepted, accepted_value
     :: else
     fi
  :: else
  fi
}

inline on_accept(ballot) {
  accepts[id] ?? ballot, value;
  if
  :: ballot >= promised ->
     promised = ballot; accepted = ballot; accepted_value = value; votes !! ballot, value
  :: else
  fi;
  value = 0
}

proctype Acceptor(byte id) {
  byte promised, accepted, accepted_value, value;
end:
  do
  :: d_step { on_prepare(1) }
  :: d_step { on_prepare(2) }
  :: d_step { on_prepare(3) }
  :: d_step { on_accept(1) }
  :: d_step { on_accept(2) }
  :: d_step { on_accept(3) }
  od
}

inline on_promise(earlier) {
  promises[ballot - 1] ?? earlier, value;
  if
  :: earlier > latest -> latest = earlier; latest_value = value
  :: else
  fi;
  value = 0;
  count++
}

proctype Proposer(byte ballot) {
  byte count, latest, latest_value, value, i;
  atomic {
    for (i : 0 .. ACCEPTORS - 1) { prepares[i] !! ballot }
  }
end:
  do
  :: atomic {
       if
       :: on_promise(0)
       :: on_promise(1)
       :: on_promise(2)
       :: on_promise(3)
       fi;
       if
       :: count == MAJORITY ->
#ifdef BUG
          value = 10 * ballot;
#else
          value = (latest > 0 -> latest_value : 10 * ballot);
#endif
          for (i : 0 .. ACCEPTORS - 1) { accepts[i] !! ballot, value }
          value = 0; latest = 0; latest_value = 0;
          proposed[ballot - 1] = true;
          if
          :: nempty(promises[ballot - 1]) -> promises[ballot - 1] ? _, _
          :: empty(promises[ballot - 1])
          fi;
          break
       :: else
       fi
     }
  od
}

inline on_vote(ballot) {
  votes ?? ballot, value;
  count[ballot - 1]++;
  if
  :: count[ballot - 1] >= MAJORITY -> assert(chosen == 0 || chosen == value); chosen = value
  :: else
  fi;
  value = 0
}

active proctype Learner() {
  byte count[PROPOSERS], chosen, value;
end:
  do
  :: d_step { on_vote(1) }
  :: d_step { on_vote(2) }
  :: d_step { on_vote(3) }
  od
}

init {
  byte i;
  atomic {
    for (i : 0 .. ACCEPTORS - 1) { run Acceptor(i) }
    for (i : 1 .. PROPOSERS) { run Proposer(i) }
  }
}
