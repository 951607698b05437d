from __future__ import annotations

import collections
import collections.abc
import dataclasses
import functools
import json
import os
import sys
import threading
import types
import typing

_S = typing.TypeVar("_S", bound="_State")


class ProtocolError(Exception):
    """A state was used twice, the run has gone, or this module is out of date."""


@dataclasses.dataclass(frozen=True)
class MailboxName:
    """A mailbox inside a message. It can be told from others, and not used or sent."""

    mailbox: str


class _Map(dict[object, object]):
    """A map that was received. It can be a key, or an element of a set."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@functools.cache
def _hints(owner: typing.Any) -> dict[str, typing.Any]:
    return typing.get_type_hints(owner)


def _fields(of: typing.Any) -> list[tuple[str, str, typing.Any]]:
    """The name, the name on the wire and the type of each field."""
    renamed = getattr(of, "_renamed", {})
    return [(name, renamed.get(name, name), hint) for name, hint in _hints(of).items()]


def _cases(hint: typing.Any) -> tuple[typing.Any, ...]:
    is_union = typing.get_origin(hint) in (types.UnionType, typing.Union)
    return typing.get_args(hint) if is_union else (hint,)


def _encode(hint: typing.Any, value: typing.Any) -> object:
    for case in _cases(hint):
        form, parts = typing.get_origin(case), typing.get_args(case)
        if form is None and not isinstance(value, case):
            continue
        if form is collections.abc.Mapping and value is not None:
            pairs = [(_encode(parts[0], k), _encode(parts[1], v)) for k, v in value.items()]
            return dict(pairs) if parts[0] is str else pairs
        if form is not None and value is not None:
            if form is frozenset or parts[-1] is ...:
                return [_encode(parts[0], element) for element in value]
            return [_encode(*pair) for pair in zip(parts, value, strict=True)]
        if dataclasses.is_dataclass(case):
            fields = {key: _encode(of, getattr(value, name)) for name, key, of in _fields(case)}
            tag = getattr(case, "_tag", None)
            return (fields or None) if tag is None else ({tag: fields} if fields else tag)
        if form is None:
            return typing.cast(object, value)
    raise TypeError(f"expected {hint} and found {value!r}")


def _decode(hint: typing.Any, value: typing.Any) -> typing.Any:
    cases = [case for case in _cases(hint) if case is not type(None)]
    if value is None and len(cases) < len(_cases(hint)):
        return None
    case = cases[0]
    if len(cases) > 1:
        tag, value = (value, None) if isinstance(value, str) else next(iter(value.items()))
        case = next(case for case in cases if case._tag == tag)
    form, parts = typing.get_origin(case), typing.get_args(case)
    if form is collections.abc.Mapping:
        pairs = value.items() if isinstance(value, dict) else value
        return _Map((_decode(parts[0], k), _decode(parts[1], v)) for k, v in pairs)
    if form is None:
        if case in (int, str, bool):
            return value
        return case(*(_decode(of, value[key]) for _, key, of in _fields(case)))
    if form is frozenset or parts[-1] is ...:
        return form(_decode(parts[0], element) for element in value)
    return tuple(_decode(*pair) for pair in zip(parts, value))


class _Wire:
    """The lines to and from the run. Each of several threads may play its own channels."""

    def __init__(self, reader: typing.BinaryIO, writer: typing.BinaryIO) -> None:
        self._reader, self._writer = reader, writer
        self._writing, self._arrival = threading.Lock(), threading.Condition()
        self._waiting: dict[str | None, collections.deque[dict[str, typing.Any]]] = {}
        self._is_being_read = self._has_ended = False
        self._opened = 0

    def new_name(self) -> str:
        with self._writing:
            self._opened += 1
            return f"#{self._opened}"

    def say(self, channel: str | None, message: dict[str, object]) -> None:
        line = json.dumps(message if channel is None else {"channel": channel, **message})
        with self._writing:
            self._writer.write(line.encode() + b"\n")
            self._writer.flush()

    def hear(self, channel: str | None) -> dict[str, typing.Any] | None:
        """The next line for `channel`, or `None` when no more can come."""
        with self._arrival:
            while channel not in self._waiting:
                if self._has_ended:
                    return None
                if self._is_being_read:
                    self._arrival.wait()
                else:
                    self._read_a_line()
            message = self._waiting[channel].popleft()
            if not self._waiting[channel]:
                del self._waiting[channel]
            return message

    def _read_a_line(self) -> None:
        self._is_being_read = True
        self._arrival.release()
        try:
            line = self._reader.readline()
        finally:
            self._arrival.acquire()
            self._is_being_read = False
            self._arrival.notify_all()
        if not line:
            self._has_ended = True
            return
        message = json.loads(line)
        # Only the first channel has a name with neither mark.
        name = message["channel"]
        channel = name if "/" in name or "#" in name else None
        self._waiting.setdefault(channel, collections.deque()).append(message)


class _State:
    """One state of a session. A step uses it up, and gives the next."""

    _fingerprint = ""

    def __init__(self, wire: _Wire, channel: str | None) -> None:
        self._wire, self._channel, self._is_used = wire, channel, False

    @classmethod
    def connect(
        cls: type[_S],
        reader: typing.BinaryIO | None = None,
        writer: typing.BinaryIO | None = None,
    ) -> _S:
        """Plays the endpoint that this process was started for, from this state."""
        if os.environ.get("SPIPLUS_FINGERPRINT", cls._fingerprint) != cls._fingerprint:
            raise ProtocolError(
                f"`{cls.__name__}` was generated from another type than that of the endpoint;"
                " run `spiplus generate` again"
            )
        return cls(_Wire(reader or sys.stdin.buffer, writer or sys.stdout.buffer), None)

    def _check(self) -> None:
        if self._is_used:
            raise ProtocolError(f"this `{type(self).__name__}` has been used already")

    def _say(self, action: str, **fields: object) -> None:
        self._check()
        self._is_used = action != "request"
        self._wire.say(self._channel, {"action": action, **fields})

    def _hear(self) -> dict[str, typing.Any]:
        self._check()
        self._is_used = True
        message = self._wire.hear(self._channel)
        if message is None:
            raise ProtocolError(f"the run ended while `{type(self).__name__}` waited for it")
        return message

    def _send(self, method: object, value: object) -> None:
        self._say("send", value=_encode(_hints(method)["value"], value))

    def _recv(self, method: object) -> typing.Any:
        return _decode(typing.get_args(_hints(method)["return"])[0], self._hear()["value"])

    def _open(self, action: str, state: type[_S]) -> _S:
        name = self._wire.new_name()
        self._say(action, new=name)
        return state(self._wire, name)

    def _gain(self, state: type[_S]) -> _S:
        return state(self._wire, self._hear()["new"])

    def _accept(self, state: type[_S]) -> _S | None:
        message = self._wire.hear(self._channel)
        return None if message is None else state(self._wire, message["new"])

    def _then(self, state: type[_S]) -> _S:
        return state(self._wire, self._channel)
