"""The commands and their flags."""

import argparse
import re
from typing import Any, NoReturn

from aghm_jax import __version__
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import OPTIONS, Kind, Option, Section

_MODEL = "projects.xlsx --maximize value --minimize risk --limit cost=250000"
_EXAMPLES = {
    "app": "projects.xlsx",
    "solve": f"{_MODEL} -o front.json",
    "pick": "front.json --at-most risk=30 -o plan.xlsx",
    "explain": 'front.json --item "Heat pumps"',
    "alternatives": "front.json --count 10 --differ 3",
    "sweep": f"{_MODEL} --over cost=200k..300k",
    "evaluate": "front.json --reference exact.front",
    "study": "study.toml --curves curves.png",
    "generate": "--items 100 -o problem.dat",
}


class _FlagParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parser(only: str | None = None) -> argparse.ArgumentParser:
    """Return the parser. If `only` names a command, the others get no flags, which saves time at the start."""
    top = _FlagParser(
        prog="aghm",
        description="Find every best trade-off among a sheet's items, within a budget and some rules, and choose one.",
        epilog="examples:\n  aghm app\n" + "\n".join(f"  aghm {name} {_EXAMPLES[name]}" for name in ("solve", "pick")),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"aghm {__version__}")
    commands = top.add_subparsers(dest="command")
    for name, summary, add_flags in (
        ("app", "go from a sheet to a plan in the browser", _app),
        ("solve", "find the Pareto front of a table or a benchmark file", _solve),
        ("pick", "choose one plan of a result", _pick),
        ("explain", "say why each item is in or out of a plan, and what each rule costs", _explain),
        ("alternatives", "list the plans that are nearly as good", _alternatives),
        ("sweep", "find the front at several values of a limit or a rule's bound", _sweep),
        ("evaluate", "measure a result, alone or against a reference front", _evaluate),
        ("study", "compare configs on problems over many seeds, as a TOML file says", _study),
        ("generate", "write a random problem", _generate),
    ):
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example:\n  aghm {name} {_EXAMPLES[name]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if only == name or only not in _EXAMPLES:
            add_flags(command)
    return top


def _named(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def _limits(text: str) -> list[tuple[str, str]]:
    """Return the limits in a flag's text. It may hold several, as in cost=60000,risk=10."""
    if text.count("=") < 2 or " where " in text:
        return [_limit(text)]
    return list(map(_limit, re.split(r"(?<=[\dkKmM%])\s*[,;]\s*(?=[^\W\d][^=,;]*=)", text)))


def _assignment(text: str) -> tuple[str, str]:
    column, _, value = text.rpartition("=")
    if not column.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE")
    return column.strip(), value.strip()


def _limit(text: str) -> tuple[str, str]:
    """Return the column and the value of a limit. It may also be COLUMN<=VALUE, which can mean nothing else."""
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


_BY_KIND: dict[Kind, dict[str, Any]] = {
    Kind.SWITCH: {"action": "store_true", "default": None},
    Kind.EITHER_WAY: {"action": argparse.BooleanOptionalAction},
    Kind.TEXT: {},
    Kind.TEXTS: {"action": "append"},
    Kind.COUNT: {"type": int, "metavar": "N"},
    Kind.NUMBER: {"type": float},
    Kind.PERCENT: {"type": _percent, "metavar": "PERCENT"},
    Kind.PLANS: {"type": _plans, "metavar": "N"},
    Kind.SEPARATOR: {"type": _separator},
    Kind.PATH: {"metavar": "FILE"},
    Kind.PATHS: {"action": "append", "metavar": "FILE"},
    Kind.TABLES: {"action": "append"},
    Kind.LIMITS: {"action": "extend", "type": _limits},
    Kind.SCALES: {"action": "append", "type": _assignment},
    Kind.NAMED_TEXTS: {"action": "append", "type": _named},
    Kind.NAMED_TABLES: {"action": "append", "type": _named},
}


def _solve(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", help="a table (CSV, XLSX, ODS, XLS), a plan (.toml), or a vOptLib, Zitzler-Thiele or mobkp file"
    )
    groups = {section: command.add_argument_group(section.value) for section in Section}
    seeds = groups[Section.SEARCH].add_mutually_exclusive_group()
    for option in OPTIONS.values():
        group = seeds if option.name in ("seed", "seeds") else groups[option.section]
        group.add_argument(*option.flags, dest=option.name, help=option.help.replace("%", "%%"), **_reading(option))


def _reading(option: Option) -> dict[str, Any]:
    """Return how argparse reads the option. One that is not given is None."""
    reading = dict(_BY_KIND[option.kind])
    if option.metavar:
        reading["metavar"] = option.metavar
    if option.choices:
        reading["choices"] = option.choices
    return reading


def _app(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", nargs="?", help="a table, a plan file or a result to start with")
    add("--port", type=int, default=0, metavar="N", help="listen on this port of 127.0.0.1 (default: a free one)")
    add("--no-browser", action="store_true", help="only print the address")


def _pick(command: argparse.ArgumentParser) -> None:
    _choosing(command, "write the table's rows with a 'chosen' column, as .xlsx or .csv; or the report, as .html")
    command.add_argument("--title", metavar="TEXT", help="the report's title")
    command.add_argument(
        "--plot", action="append", default=[], metavar="FILE", help="draw the front as .png, .svg, .pdf or .html"
    )


def _explain(command: argparse.ArgumentParser) -> None:
    _asking(command)
    command.add_argument("--item", metavar="NAME", help="answer for this item alone")


def _alternatives(command: argparse.ArgumentParser) -> None:
    _asking(command)
    add = command.add_argument
    add("--count", type=int, default=10, metavar="N", help="how many plans (default: 10)")
    add("--differ", type=int, default=1, metavar="K", help="each differs from all before it in at least K items")
    add("--within", metavar="PERCENT", help="only plans that lose at most this share of the goal")
    add("--max-share", metavar="PERCENT", help="no item is in more than this share of the plans")


def _sweep(command: argparse.ArgumentParser) -> None:
    _solve(command)
    add = command.add_argument_group("the sweep").add_argument
    add(
        "--over",
        required=True,
        metavar="NAME=LOW..HIGH",
        help="a limit or a rule: cost=200k..300k, or cost=-20%%..+20%%",
    )
    add("--steps", type=int, default=5, metavar="N", help="how many values (default: 5)")
    add("--in", dest="goal", metavar="GOAL", help="the goal whose best plan the items enter (default: the first)")
    add("--json", action="store_true", help="print JSON")


def _asking(command: argparse.ArgumentParser) -> None:
    _choosing(command, "write the plan's workbook with the answer as a sheet (.xlsx), or the answer as .json")
    command.add_argument("--in", dest="goal", metavar="GOAL", help="the goal that answers are in (default: the first)")


def _choosing(command: argparse.ArgumentParser, output: str) -> None:
    add = command.add_argument
    add("result", help="a result that 'aghm solve' wrote")
    add("--weights", type=_numbers, metavar="A,B", help="each objective's importance, over its range on the front")
    add("--at-least", action="append", default=[], type=_assignment, metavar="COL=VALUE", help="a floor for a total")
    add("--at-most", action="append", default=[], type=_assignment, metavar="COL=VALUE", help="a ceiling for a total")
    add("--plan", type=int, metavar="N", help="take the plan with this number in the page or the workbook")
    add("--exact", action="store_true", help="solve for the best of all plans, and not only of those listed")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long, with what is known")
    add("-o", "--output", action="append", default=[], metavar="FILE", help=output)
    add("--keep", action="append", default=[], metavar="COL", help="also show this column, if the result holds it")
    add("--drop-unused", action=argparse.BooleanOptionalAction, help="show no unused column, or all that it holds")
    _forcing(command)
    add("--json", action="store_true", help="print JSON")


def _evaluate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("result", help="a result that 'aghm solve' wrote")
    add("--reference", metavar="FRONT", help="a file with one point a line, a mobkp file, or another result")
    add("--reference-point", type=_numbers, metavar="A,B", help="where the hypervolume counts from")
    add("--json", action="store_true", help="print JSON")


def _study(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", help="a .toml file with the problems, configs, seeds and budget")
    add(
        "-o", "--output", action="append", default=[], metavar="FILE", help="also write the table of runs here, as .csv"
    )
    add("--measure", default="hypervolume", metavar="NAME", help="the column to sum up and test (default: hypervolume)")
    add("--curves", metavar="FILE", help="draw hypervolume against evaluations, as .png, .svg or .pdf")
    add("--attainment", metavar="FILE", help="draw what the runs reach, for problems of two goals")
    add("--no-cache", action="store_true", help="do not keep compiled programs on disk")
    _forcing(command)


def _generate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--items", type=int, required=True, metavar="N", help="the number of items")
    add("--objectives", type=int, default=2, metavar="R", help="the number of objectives (default: 2)")
    add("--constraints", type=int, default=1, metavar="M", help="the number of constraints (default: 1)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same problem (default: 0)")
    add("-o", "--output", metavar="FILE", help="write it here, in vOptLib's format (default: print it)")
    _forcing(command)


def _forcing(command: argparse.ArgumentParser) -> None:
    command.add_argument("--force", action="store_true", help=OPTIONS["force"].help)
