"""The client of smtp.spi. It sends one message, and tries again if the server is busy."""

import json
import sys

ATTEMPTS: int = 3


def say(action: str, **fields: str) -> None:
    print(json.dumps({"action": action, **fields}), flush=True)


def hear() -> dict[str, object]:
    message: dict[str, object] = json.loads(sys.stdin.readline())
    return message


def command(label: str, text: str) -> None:
    say("select", label=label)
    say("send", value=text)


def main() -> None:
    hear()  # the greeting
    for _ in range(ATTEMPTS):
        command("mail", "ada@example.org")
        if hear()["label"] == "ok":
            command("rcpt", "tim@example.org")
            command("data", "The movie starts at eight.")
            assert hear()["value"] == 250
            break
    say("select", label="quit")
    assert hear()["action"] == "close"


if __name__ == "__main__":
    main()
