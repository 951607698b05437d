#!/usr/bin/env python3
"""Rewrites order.ld from the functions that some runs call. It needs valgrind, and lld as the linker."""

import bisect
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
ORDER = ROOT / "layout/order.ld"

# A function goes with the first run that calls it, so the plainest come first.
RUNS = [
    "benches/workloads/ring.spi",
    "benches/workloads/senders.spi",
    "examples/protocols/ring_election.spi --arg n=100 --arg bug=false",
    "examples/movie_shop.spi",
    "examples/protocols/paxos.spi --arg n=3 --arg bug=false",
]

START = """\
/* Written by update.py. A name that no longer matches costs memory, and nothing else. */
SECTIONS { .rodata.run : {
/* Strings, and the constants of the crates that every run uses. Large tables stay behind. */
*(.rodata.str* .rodata.cst*)
*.spiplus.*(.rodata*) *.spiplus_compiler.*(.rodata*) *.spiplus_runtime.*(.rodata*)
*.spiplus_launch.*(.rodata*) *.clap_*(.rodata*) *.tokio.*(.rodata*) *.signal_hook*(.rodata*)
*.std.*(.rodata*) *.alloc.*(.rodata*) *.core.*(.rodata*) *.libm.*(.rodata*) *mimalloc*:*(.rodata*)
*.itoa.*(.rodata*) *.encoding_rs.*(.rodata .rodata*Decoder* .rodata*8Encoding*)
} } INSERT BEFORE .gcc_except_table;
SECTIONS {
.init : { KEEP(*(SORT_NONE(.init))) }
.fini : { KEEP(*(SORT_NONE(.fini))) }
.text.run : {
/* The C runtime and the stack probe. */
*crt*.o(.text)
*psm*:*(.text)
/* What runs only when threads race, in the allocator and in tokio. */
*(.text.mi_* .text._mi_* .text.*drop_join_handle_slow* .text.*4task3raw8shutdown*)
"""
END = "} } INSERT AFTER .text;\n"

# A line of lld's map: the address twice, the size, the alignment, and `FILE:(SECTION)`.
FUNCTION = re.compile(r" *(\w+) +\w+ +(\w+) +\d+ {9}\S.*:\((\.text\.(?!_?mi_)\S+)\)")


class Function(NamedTuple):
    start: int
    size: int
    section: str

    def pattern(self) -> str:
        """Leaves out the parts of the name that change with the compiler, the features or the path."""
        name = re.sub(r"(\.llvm)?\.\d+$", "", self.section)
        name = re.sub(r"Cs[0-9A-Za-z]{9,11}_", "Cs*_", name)  # the hash of a crate
        return re.sub(r"B[0-9A-Za-z]{1,2}_", "B*_", name) + "*"  # the place of an earlier part


def functions_in(link_map: Path) -> list[Function]:
    found = filter(None, map(FUNCTION.fullmatch, link_map.read_text().splitlines()))
    return sorted(Function(int(line[1], 16), int(line[2], 16), line[3]) for line in found)


def addresses_run(binary: Path, run: str) -> set[int]:
    addresses, is_ours = set(), False
    with tempfile.NamedTemporaryFile("r") as profile:
        callgrind = ["valgrind", "-q", "--tool=callgrind", f"--callgrind-out-file={profile.name}"]
        flags = ["--fair-sched=yes", "--dump-instr=yes", "--compress-pos=no", "--compress-strings=no"]
        command = [*callgrind, *flags, str(binary), "run", *run.split()]
        subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
        for line in profile:
            if line.startswith("ob="):
                is_ours = line == f"ob={binary}\n"
            elif is_ours and line.startswith("0x"):
                addresses.add(int(line.split()[0], 16))
    return addresses


def patterns_at(addresses: set[int], functions: list[Function]) -> set[str]:
    starts, called = [function.start for function in functions], set()
    for address in addresses:
        function = functions[bisect.bisect(starts, address) - 1]
        if 0 <= address - function.start < function.size:
            called.add(function)
    return {function.pattern() for function in called}


def script(binary: Path, link_map: Path) -> str:
    functions, text, placed = functions_in(link_map), START, set[str]()
    for run in RUNS:
        new = patterns_at(addresses_run(binary, run), functions) - placed
        placed |= new
        text += f"/* {run} */\n*(\n" + "".join(f"{pattern}\n" for pattern in sorted(new)) + ")\n"
    return text + END


def main() -> None:
    # callgrind only places addresses in `.text`, so the binary that it watches has no order.
    ORDER.write_text(START + END)
    with tempfile.NamedTemporaryFile() as link_map:
        build = ["cargo", "rustc", "--release", "--bin", "spiplus", "--target-dir", "target"]
        subprocess.run([*build, "--", f"-Clink-arg=-Wl,-Map={link_map.name}"], cwd=ROOT, check=True)
        text = script(ROOT / "target/release/spiplus", Path(link_map.name))
    ORDER.write_text(text)


if __name__ == "__main__":
    main()
