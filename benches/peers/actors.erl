%% The actor workloads in Erlang.
-module(actors).
-export([nothing/0, ring/0, senders/0, million/0]).

-spec nothing() -> ok.
nothing() -> ok.

%% This process is the last of the ring.
-spec ring() -> ok.
ring() ->
    Prepend = fun(_, Next) -> spawn(fun() -> pass(Next, 2000) end) end,
    First = lists:foldl(Prepend, self(), lists:seq(1, 999)),
    First ! 0,
    pass(First, 1999),
    print(next() + 1).

pass(_, 0) -> ok;
pass(Next, Laps) -> Next ! next() + 1, pass(Next, Laps - 1).

%% A long queue is best kept off the heap, where each collection would walk it.
-spec senders() -> ok.
senders() ->
    process_flag(message_queue_data, off_heap),
    Inbox = self(),
    lists:foreach(fun(_) -> spawn(fun() -> send(Inbox, 20000) end) end, lists:seq(1, 100)),
    sum(2000000, 0).

send(_, 0) -> ok;
send(Inbox, N) -> Inbox ! N, send(Inbox, N - 1).

-spec million() -> ok.
million() ->
    process_flag(message_queue_data, off_heap),
    Answers = self(),
    Actors = [spawn(fun() -> Answers ! next() + 1 end) || _ <- lists:seq(1, 1000000)],
    lists:foreach(fun(Actor) -> Actor ! 1 end, Actors),
    sum(1000000, 0).

sum(0, Total) -> print(Total);
sum(Missing, Total) -> sum(Missing - 1, Total + next()).

next() -> receive Message -> Message end.

print(Number) -> io:format("~b~n", [Number]).
