"""The client of smtp.spi. It sends one message, and tries again if the server is busy.

Its types come from `spiplus generate examples/smtp.spi --lang python > examples/smtp_types.py`.
"""

from smtp_types import DualCommands, DualCommandsMailOffer, DualMessage, MainClient

ATTEMPTS: int = 3


def deliver(message: DualMessage) -> DualCommands:
    message = message.select_rcpt().send("tim@example.org")
    code, commands = message.select_data().send("The movie starts at eight.").recv()
    assert code == 250
    return commands


def main() -> None:
    _greeting, commands = MainClient.connect().recv()
    for _ in range(ATTEMPTS):
        match commands.select_mail().send("ada@example.org").offer():
            case DualCommandsMailOffer.Ok(message):
                commands = deliver(message)
                break
            case DualCommandsMailOffer.Busy(again):
                commands = again
    commands.select_quit().wait()


if __name__ == "__main__":
    main()
