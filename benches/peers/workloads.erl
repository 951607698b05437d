%% The workloads in Erlang: a process for each thread, and a message for each step.
%% Its sends do not wait for the receiver, so it has less to do than the others.
-module(workloads).
-export([nothing/0, pingpong/0, pipeline/0, server/0, tree/0]).

-spec nothing() -> ok.
nothing() -> ok.

-spec pingpong() -> ok.
pingpong() ->
    Ping = self(),
    ping(spawn(fun() -> pong(Ping) end), 1000000, 0).

ping(Pong, 0, Count) -> Pong ! stop, print(Count), Pong ! close, ok;
ping(Pong, Left, Count) -> Pong ! more, Pong ! Count, ping(Pong, Left - 1, next()).

pong(Ping) ->
    case next() of
        more -> Ping ! next() + 1, pong(Ping);
        stop -> close = next()
    end.

-spec pipeline() -> ok.
pipeline() ->
    Prepend = fun(_, Output) -> spawn(fun() -> stage(Output) end) end,
    First = lists:foldl(Prepend, self(), lists:seq(1, 1000)),
    spawn(fun() -> source(First, 2000) end),
    sum(0).

source(Output, 0) -> Output ! stop, Output ! close;
source(Output, Item) -> Output ! more, Output ! Item, source(Output, Item - 1).

stage(Output) ->
    case next() of
        more -> Item = next(), Output ! more, Output ! Item + 1, stage(Output);
        stop -> close = next(), Output ! stop, Output ! close
    end.

sum(Total) ->
    case next() of
        more -> sum(Total + next());
        stop -> close = next(), print(Total)
    end.

-spec server() -> ok.
server() ->
    Server = spawn(fun serve/0),
    Clients = [spawn_monitor(fun() -> client(Server, 500) end) || _ <- lists:seq(1, 1000)],
    lists:foreach(fun(_) -> {'DOWN', _, _, _, normal} = next() end, Clients).

serve() ->
    Client = next(),
    Client ! spawn(fun() -> Client ! next() * 2, Client ! close end),
    serve().

client(_, 0) -> ok;
client(Server, Argument) ->
    Server ! self(),
    next() ! Argument,
    Doubled = Argument * 2,
    Doubled = next(),
    close = next(),
    client(Server, Argument - 1).

-spec tree() -> ok.
tree() -> print(subtotal(child(20))).

child(Depth) ->
    Up = self(),
    spawn(fun() -> Up ! {self(), leaves(Depth)}, Up ! {self(), close} end).

leaves(0) -> 1;
leaves(Depth) ->
    {Left, Right} = {child(Depth - 1), child(Depth - 1)},
    subtotal(Left) + subtotal(Right).

subtotal(Child) ->
    receive {Child, Sum} -> receive {Child, close} -> Sum end end.

next() -> receive Message -> Message end.

print(Number) -> io:format("~b~n", [Number]).
