"""The commands and their flags."""

import argparse
import re
from typing import NoReturn

from aghm_jax import __version__
from aghm_jax.model.errors import InputError

TABLE_OPTIONS = (
    "maximize", "minimize", "limit", "name", "require", "exclude", "max_items", "one_per", "needs",
    "rules", "conflicts", "quantity", "when_all", "when_any",
    "scale", "negate", "blank", "rows", "skip_rows", "hidden", "decimal", "totals", "separator", "sheet",
)  # fmt: skip


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="aghm", description="Find every best trade-off of a multi-objective 0/1 knapsack.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"aghm {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    for name, summary, add_flags in (
        ("solve", "find the Pareto front of a table or a benchmark file", _solve),
        ("pick", "choose one solution of a result", _pick),
        ("evaluate", "measure a result, alone or against a reference front", _evaluate),
        ("generate", "write a random problem", _generate),
    ):
        add_flags(
            commands.add_parser(
                name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
            )
        )
    return top


def _assignment(text: str) -> tuple[str, str]:
    column, _, value = text.rpartition("=")
    if not column.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE")
    return column.strip(), value.strip()


def _limit(text: str) -> tuple[str, str]:
    """Also COLUMN<=VALUE, which can mean nothing else."""
    if floor := re.fullmatch(r"([^=]*?)\s*(?:>=|=>|≥|>)\s*([^=<>]*)", text):
        raise argparse.ArgumentTypeError(f'a limit is a ceiling. For a floor, give --rule "{floor[1]} >= {floor[2]}"')
    column, value = _assignment(text.replace("≤", "<="))
    return column.removesuffix("<").strip(), value


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers such as 2,1") from None


def _plans(text: str) -> int | str:
    if text.strip().lower() == "all":
        return "all"
    if not re.fullmatch(r"[0-9]{1,9}|[0-9]{1,3}(,[0-9]{3})+", text.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor 'all'")
    return int(text.replace(",", ""))


def _percent(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage such as 0.5 or 2%") from None


def _separator(text: str) -> str:
    return "\t" if text in ("tab", "\\t") else text


def _solve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", help="a table (CSV, XLSX, ODS, XLS), a plan (.toml), or a vOptLib, Zitzler-Thiele or mobkp file")
    add("-o", "--output", metavar="FILE", help="write the front as .json, .csv or .xlsx; - prints JSON")
    add("--plans", type=_plans, metavar="N", help="return the N plans that best represent the front; or 'all'")
    add("--gap", type=_percent, metavar="PERCENT", help="return about as few plans as certify this gap")
    add("--save-plan", metavar="FILE", help="write this command as a .toml plan, to run with 'aghm solve FILE'")
    add("--plot", action="append", default=[], metavar="FILE", help="draw the front as .png, .svg or .html")

    add = command.add_argument_group(
        "the model, for a table (flags that name a column or an item can repeat)"
    ).add_argument
    add("--maximize", action="append", metavar="COL", help="an objective: the more the better; also 'distinct COL'")
    add("--minimize", action="append", metavar="COL", help="an objective: the less the better")
    add("--limit", action="append", type=_limit, metavar="COL=VALUE", help="the most that a column may total")
    add("--name", metavar="COL", help="the column of item names (default: detected)")
    add("--require", action="append", metavar="NAME", help="an item that must be chosen")
    add("--exclude", action="append", metavar="NAME", help="an item that must not be chosen")
    add("--max-items", type=int, metavar="N", help="choose at most this many items")
    add("--one-per", action="append", metavar="COL", help="choose at most one item of each group in this column")
    add("--needs", action="append", metavar="COL", help="a column of each item's prerequisites, such as 'A; B or C'")
    add("--conflicts", action="append", metavar="COL", help="a column of the items that cannot go with each item")
    add(
        "--rule",
        action="append",
        dest="rules",
        metavar="RULE",
        help="such as 'cost >= 900', 'count = 1 per site' or 'share of effort >= 20%% where kind = debt'",
    )
    add("--quantity", metavar="COL", help="a column of how many units of each item may be chosen")
    add("--when-all", action="append", metavar="COL", help="a row with names here counts when all of them are chosen")
    add("--when-any", action="append", metavar="COL", help="a row with names here counts when any of them is chosen")

    add = command.add_argument_group("reading a table, where detection is not enough").add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")
    add("--separator", type=_separator, metavar="CHAR", help="the character between cells, or 'tab'")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--totals", choices=["drop", "keep"], help="what to do with a row that looks like a total")
    add("--hidden", choices=["drop", "keep"], help="what to do with hidden and filtered rows (default: keep)")
    add("--rows", action="append", metavar="FIRST-LAST", help="read only these rows, such as 5-40")
    add("--skip-rows", action="append", metavar="ROWS", help="leave these rows out, such as 2,7-9")
    add(
        "--blank",
        action="append",
        metavar="[COL=]VALUE",
        help="the number for empty and n/a cells, or 'drop' for their rows",
    )
    add("--scale", action="append", type=_assignment, metavar="COL=WORDS", help="numbers for words: risk=Low:1,High:3")
    add("--negate", action="append", metavar="COL", help="change the sign of a column, such as costs kept as negative")

    search = command.add_argument_group("the search")
    add = search.add_argument
    add("--preset", choices=["default", "paper"], help="'paper' is the published algorithm")
    seeds = search.add_mutually_exclusive_group()
    seeds.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same result (default: 0)")
    seeds.add_argument("--seeds", type=int, metavar="N", help="run seeds 0 to N-1 and merge their fronts")
    add("--population", type=int, metavar="N", help="the size of the population")
    add("--generations", type=int, metavar="N", help="run this many generations")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long, not counting compilation")
    add("--archive-limit", type=int, metavar="N", help="thin the front evenly to at most this many points")
    add(
        "--prove",
        action=argparse.BooleanOptionalAction,
        help="prove the front, however long it takes; or only search (default: prove if in reach, else an overview)",
    )
    add("--checkpoint", metavar="FILE", help="save the run as it goes; resume it if the file exists")
    add("--start", metavar="RESULT", help="begin from an earlier result's solutions")

    add = command.add_argument_group("where it runs").add_argument
    add("--device", metavar="PLATFORM", help="cpu, gpu or tpu (default: the best one present)")
    add("--islands", type=int, metavar="N", help="split the search into N parts over the devices")
    add("--coordinator", metavar="HOST:PORT", help="for several processes: where process 0 listens")
    add("--processes", type=int, metavar="N", help="how many processes there are")
    add("--process-id", type=int, metavar="I", help="this process's number, from 0")
    add("--no-cache", action="store_true", help="do not keep compiled programs on disk")


def _pick(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", help="a result that 'aghm solve' wrote")
    add("--weights", type=_numbers, metavar="A,B", help="each objective's importance, over its range on the front")
    add("--at-least", action="append", default=[], type=_assignment, metavar="COL=VALUE", help="a floor for a total")
    add("--at-most", action="append", default=[], type=_assignment, metavar="COL=VALUE", help="a ceiling for a total")
    add("--plan", type=int, metavar="N", help="take the plan with this number in the page or the workbook")
    add("-o", "--output", metavar="FILE", help="write the table's rows with a 'chosen' column, as .xlsx or .csv")
    add("--plot", action="append", default=[], metavar="FILE", help="draw the front as .png, .svg or .html")
    add("--json", action="store_true", help="print JSON")


def _evaluate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", help="a result that 'aghm solve' wrote")
    add("--reference", metavar="FRONT", help="a file with one point a line, a mobkp file, or another result")
    add("--json", action="store_true", help="print JSON")


def _generate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--items", type=int, required=True, metavar="N", help="the number of items")
    add("--objectives", type=int, default=2, metavar="R", help="the number of objectives (default: 2)")
    add("--constraints", type=int, default=1, metavar="M", help="the number of constraints (default: 1)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same problem (default: 0)")
    add("-o", "--output", metavar="FILE", help="write it here, in vOptLib's format (default: print it)")
