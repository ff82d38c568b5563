"""A request's goals and rules, parsed; and what it uses each column for."""

import re
from collections.abc import Iterable, Mapping, Sequence

from aghm_jax.model.errors import IdleOptionError, InputError
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.grammar.parser import goal_name, parse_goal, parse_rule
from aghm_jax.sheets.language.grammar.scanner import Vocabulary
from aghm_jax.sheets.language.grammar.syntax import (
    Call,
    Claim,
    Comparison,
    Condition,
    Leaf,
    Logic,
    Named,
    Node,
    Scope,
    Timing,
    is_leaf,
    is_running,
    nodes_in,
)
from aghm_jax.sheets.language.grammar.tendencies import bounded_columns, is_about_order, unwanted_columns
from aghm_jax.sheets.language.joins.joining import Joins
from aghm_jax.sheets.tables.cells import key_of, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.request import Request


def given_measures(request: Request) -> dict[str, Node]:
    """Return the measures that flags give, by their names."""
    kinds = {name: "pairs" for name, _ in request.pairs}
    kinds |= {name: "scenarios" for name, _ in (*request.scenarios, *request.uncertain)}
    if request.current:
        kinds["changes"] = "changes"
    return {name: Leaf(kind, 0, name=name) for name, kind in kinds.items()}


def can_read(request: Request, header: Header, text: str, with_names: bool = True) -> bool:
    """Return whether a header has what a goal or a flag names. Of a sum, one column is enough to know it by."""
    if header.has(text):
        return True
    if text not in (*request.objectives, *(column for column, _ in request.limit)):
        return False
    phrases = re.findall(r"(?=\b((?:\w+ ?){1,4}))", text)
    starts = {" ".join(phrase.split()[:length]) for phrase in phrases for length in range(1, 5)}
    names = ["count", "changes", "number of", "if", *given_measures(request), *(name for name, _ in request.profile)]
    names += [name for goal in request.objectives if goal != text and (name := goal_name(goal))]
    known = set(map(key_of, names)) if with_names else set()
    return any(key_of(start) in known or (header.has(start) and not start.isdigit()) for start in starts)


class Uses:
    """A request's goals and rules as parsed, and the columns that they read. A column is known by its place."""

    def __init__(self, rows: Sequence[SheetRow], request: Request, slot_place: int | None, joins: Joins) -> None:
        self._header = header = joins.header
        self._request = request
        self._vocabulary = Vocabulary(header, rows, given_measures(request), slot_place, joins.cells)
        self.slot_place = slot_place
        self.slot_list = slot_list(request)[1]
        self.roles: dict[int, list[str]] = {}
        self.spellings: dict[int, str] = {}
        self.grouped: set[int] = set()
        self._added: set[int] = set()  # that anything adds up
        self._compared: set[int] = set()

        self.goals = list(map(self._goal, request.objectives))
        self.goal_names = [
            goal.name if isinstance(goal, Named) else text
            for goal, text in zip(self.goals, request.objectives, strict=True)
        ]
        self.limits = [
            (self._use(column, "limit"), column, value) for column, value in request.limit if self._is_column(column)
        ]
        self._added |= {place for place, *_ in self.limits}
        self.added_by_goals = set(self._added)  # or by the limits
        self._use_flags()
        unfit = set(self.roles)

        # A limit on anything but a column is a rule.
        others = [f"{text} <= {text_of(value)}" for text, value in request.limit if not self._is_column(text)]
        self.rules = self._claims([*others, *request.rules], "rules")
        self.wishes = self._claims(request.wishes, "wishes")
        self.conditions = self._conditions()
        self._use_namesakes((*self.rules.values(), *self.wishes.values()), joins.namesakes)

        self.costs = {place for place, *_ in self.limits}  # the columns whose amounts hold plans back
        for text, goal in zip(request.objectives, self.goals, strict=True):
            self.costs.update(unwanted_columns(goal, -1 if text in request.minimize else 1))
        claims = nodes_in((*self.rules.values(), *self.wishes.values()))
        self.costs.update(
            place for claim in claims if isinstance(claim, Comparison) for place in bounded_columns(claim)
        )
        self.costs.update(part for place, parts in self.profiles.items() if place in self.costs for part in parts)
        parsed = nodes_in((*self.goals, *claims))
        self.has_lengths = bool(request.lasts or request.profile) or any(map(is_running, self.rules.values()))
        self.has_order = self.has_lengths or bool(request.needs) or any(map(is_about_order, parsed))
        spaced = [node.operands[0] for node in parsed if isinstance(node, Call) and node.function == "least"]
        self.summed_pairs = {node.name for node in parsed if isinstance(node, Leaf) and node not in spaced}

        estimated = {place for places in self.ranged.values() for place in places}
        self.periods = {place for places in self.profiles.values() for place in places}
        numeric = {
            *self._added,
            *self._compared,
            *estimated,
            *self.periods,
            self.quantity,
            self.lasts,
        } - self.profiles.keys()
        if slot_place in numeric and slot_place is not None and self.slot_list:
            raise InputError(
                f"{header.titles[slot_place]} holds the slots, which cannot be added up. Use it after 'per' or 'where'."
            )
        self.numeric = [place for place in self.roles if place in numeric]
        self.unfit_for_names = unfit | set(self.numeric)
        self.totalled = (self.added_by_goals | estimated) or self._added  # these tell rows of totals from items
        for name, _ in request.slot_factor:
            if key_of(name) not in self._vocabulary.names and header.place(name) not in (*self.numeric, *self.profiles):
                raise IdleOptionError("slot_factor", name)

    def _goal(self, text: str) -> Node:
        sense = "minimize" if text in self._request.minimize else "maximize"
        goal = parse_goal(text, sense, self._vocabulary)
        self._use_all(goal, sense, text if is_leaf(goal, "column") else None)
        if isinstance(goal, Named) and goal_name(text):
            if key_of(goal.name) in (*self._vocabulary.names, "count"):
                raise InputError(Text("{}: the name {!r} is taken. Choose another.", Setting(sense, text), goal.name))
            self._vocabulary.names[key_of(goal.name)] = goal
        return goal

    def totalled_by(self, claim: Claim) -> str:
        """Return the column, or the uncertain amount, whose total or share a claim bounds; or an empty text."""
        while isinstance(claim, Logic) and claim.kind == "and" and len(claim.members) == 1:
            claim = claim.members[0]
        if not isinstance(claim, Comparison) or claim.scope.where:
            return ""
        measure = claim.measure
        while isinstance(measure, Call) and measure.function in ("total", "running", "share"):
            measure = measure.operands[0]
        if is_leaf(measure, "scenarios") or is_leaf(measure, "column"):
            assert isinstance(measure, Leaf)
            return measure.name or self._header.titles[measure.place]
        return ""

    def _is_column(self, text: str) -> bool:
        return self._header.has(text) and key_of(text) not in self._vocabulary.names

    def _use_flags(self) -> None:
        """Note the columns that the options name."""
        request = self._request
        header = self._header
        self.quantity = self._use(request.quantity, "quantity") if request.quantity else None
        self.current = self._use(request.current_column, "today's plan") if request.current_column else None
        # The plan that `pick` writes has its units and its slots beside the column "chosen".
        is_picked = self.current is not None and key_of(header.titles[self.current]) == "chosen"
        self.current_units = self._beside(["chosen units"]) if is_picked and request.quantity else None
        self.current_slots = self._beside(["chosen slot", "slot"]) if is_picked and request.slots else None
        for name in ("one_per", "needs", "conflicts", "when_all", "when_any"):
            for column in getattr(request, name):
                self._use(column, name.replace("_", "-"))
        if self.slot_place is not None:
            self._use_place(self.slot_place, "slots")
        self.lasts = self._use(request.lasts, "lasts") if request.lasts else None
        self.profiles = {
            self._use(name, "profile"): [
                self._use(column, f"part of {name}") for column in _profile(name, given, header)
            ]
            for name, given in request.profile
        }
        self.ranged = {
            name: [self._use(column, "estimate") for column in estimates(name, given, header)]
            for name, given in request.uncertain
        }

    def _claims(self, texts: Iterable[str], option: str) -> dict[str, Claim]:
        claims = {
            text: parse_rule(text, self._vocabulary, option) for text in (" ".join(text.split()) for text in texts)
        }
        for claim in claims.values():
            self._use_all(claim, {"rules": "rule", "wishes": "wish"}[option])
        return claims

    def _conditions(self) -> dict[tuple[str, str], Claim]:
        """Return, by option and text, the items to require or exclude that are conditions and not names."""
        claims = {}
        for option, texts in (("require", self._request.require), ("exclude", self._request.exclude)):
            for text in texts:
                if re.search("[=<>]", text) and key_of(text) not in self._vocabulary.texts:
                    claims[option, text] = parse_rule(f"count = 0 where {text}", self._vocabulary)
                    self._use_all(claims[option, text], option)
        return claims

    def _use_all(self, tree: object, role: str, spelling: str | None = None) -> None:
        """Note every column that a parsed goal or rule reads, with the role that it has there."""
        nodes = nodes_in(tree)
        of_time = [node.limit for node in nodes if isinstance(node, Timing)]
        is_goal = role.endswith("imize")
        for node in nodes:
            if isinstance(node, Leaf) and node.place >= 0:
                self._use_place(node.place, f"{role} distinct" if node.kind == "distinct" else role, spelling)
                (self._added if node.kind == "column" and node not in of_time else self.grouped).add(node.place)
            elif isinstance(node, Condition):
                self._use_place(node.place, "rule" if is_goal else role)
                is_numeric = node.compares and not node.dated and node.place != self.slot_place
                (self._compared if is_numeric else self.grouped).add(node.place)
            elif isinstance(node, Scope | Call):
                for place in node.per:
                    self.grouped.add(self._use_place(place, "groups" if is_goal else role))

    def _use_namesakes(self, claims: tuple[Claim, ...], namesakes: Mapping[int, int]) -> None:
        """Use a second table's column where a rule compares one of the same title with itself."""
        for comparison in (node for node in nodes_in(claims) if isinstance(node, Comparison)):
            left, right = (
                {node.place for node in nodes_in(side) if isinstance(node, Leaf)}
                for side in (comparison.measure, comparison.against)
            )
            for place in left & right & namesakes.keys():
                self._added.add(self._use_place(namesakes[place], "rule"))

    def _beside(self, titles: Sequence[str]) -> int | None:
        """Return the place of the first of these columns that the header has, as part of today's plan."""
        keys = list(map(key_of, self._header.titles))
        places = [keys.index(title) for title in titles if title in keys and keys.index(title) != self.slot_place]
        return self._use_place(places[0], "today's plan") if places else None

    def _use(self, column: str, role: str) -> int:
        return self._use_place(self._header.place(column), role, column)

    def _use_place(self, place: int, role: str, spelling: str | None = None) -> int:
        self.spellings.setdefault(place, spelling or self._header.titles[place])
        self.roles.setdefault(place, []).append(role)
        return place


def slot_list(request: Request) -> tuple[str, list[str]]:
    """Return the column of --slots, and the slots if it lists them."""
    column, _, listed = (request.slots or "").partition("=")
    return column.strip(), [name.strip() for name in re.split("[,;]", listed) if name.strip()]


def estimates(name: str, given: object, header: Header) -> list[str]:
    """Return the columns of --uncertain: the likely value alone; low and high; or low, likely and high."""
    if isinstance(given, str) and "%" in given and not all(header.has(column.strip()) for column in given.split(",")):
        return [name]
    columns = [
        text_of(column)
        for column in (given.split(",") if isinstance(given, str) else given if isinstance(given, Sequence) else ())
    ]
    if len(columns) not in (2, 3):
        raise InputError(
            Text(
                "{uncertain:{}}: give 'LOW,HIGH' or 'LOW,LIKELY,HIGH' columns, or a range such as +20% or -10%..+30%.",
                name,
            )
        )
    return [columns[0], name, columns[1]] if len(columns) == 2 and header.has(name) and name not in columns else columns


def _profile(name: str, given: object, header: Header) -> list[str]:
    """Return the columns of --profile, one for each period."""
    listed = given.split(",") if isinstance(given, str) else given
    columns = list(map(text_of, listed)) if isinstance(listed, Sequence) else []
    if not columns or any(header.matches(column) == header.matches(name) for column in columns):
        raise InputError(
            Text("{profile:{}}: list other columns, one for each period, as in '{}={} 1,{} 2'.", name, name, name, name)
        )
    return columns
