"""Plays `main` of kinds.spi through every label, and ends with the one that its argument names."""

import sys
import threading

import kinds


def doubled(doubler: kinds.Doubler) -> None:
    number, answer = doubler.recv()
    answer.send(2 * number).close()


def exchange_data(menu: kinds.MainX) -> kinds.MainX:
    value = kinds.Self(
        match=-1,
        from_='a "line"\n\u2028é',
        self_=True,
        camel_case=(2, kinds.Unit()),
        camel_case2=frozenset({(1, 2), ()}),
        größe={"empty": {}, "full": {1: "one", 2: None}},
    )
    echo, menu = menu.select_echo().send(value).recv()
    assert echo == value and echo in {echo}
    tree, menu = menu.select_tree().send(7).recv()
    leaf = kinds.TreeOfResultLeaf()
    right = kinds.TreeOfResultNode(leaf, kinds.ResultError(), None)
    assert tree == kinds.TreeOfResultNode(leaf, kinds.ResultOk(7), right)
    return menu


def exchange_channels(menu: kinds.MainX) -> kinds.MainX:
    stream, menu = menu.select_stream().recv()
    stream.select_item().send("word").select_end().close()

    theirs, back = menu.select_back().recv()
    number, end = theirs.send(1).recv()
    end.wait()
    assert number == 2
    ours, after = back.send_new()
    helper = threading.Thread(target=doubled, args=(ours,))
    helper.start()

    kept, menu = after.select_fresh().send_new()
    kept.send(5).close()
    helper.join()
    maybe, menu = menu.select_risky().some().recv()
    maybe.none()
    return menu


def main(last: str) -> None:
    first = kinds.MainX.connect()
    menu = exchange_channels(exchange_data(first))
    label = menu.select_self().offer()
    assert isinstance(label, kinds.DualMenuSelf.N250)
    menu = label.next
    if last == "serve":
        client = menu.select_serve()
        one, other = client.request().send(1), client.request().send(2)
        client.release()
        for session, expected in [(other, 4), (one, 2)]:
            number, end = session.recv()
            end.wait()
            assert number == expected
    elif last == "call":
        server = menu.select_call()
        while session_of_server := server.accept():
            doubled(session_of_server)
    elif last == "risky":
        menu.select_risky().none()
    else:
        first.select_echo()


if __name__ == "__main__":
    main(sys.argv[1])
