"""Several tables with the same columns as one."""

from pathlib import Path

from weaklink.study.files import write_text


def run(*, parts: list[Path], table: Path) -> None:
    pieces = [part.read_text(encoding="utf-8").partition("\n") for part in parts]
    write_text(table, pieces[0][0] + "\n" + "".join(rows for _, _, rows in pieces))
