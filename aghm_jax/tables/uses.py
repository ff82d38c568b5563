"""What a request uses each column for."""

from aghm_jax.tables.grammar import parse_rule
from aghm_jax.tables.header import Header
from aghm_jax.tables.request import Request


class Uses:
    """Columns are known by their places in the header."""

    def __init__(self, header: Header, request: Request) -> None:
        self._header = header
        self.roles: dict[int, list[str]] = {}
        self.spellings: dict[int, str] = {}
        self.objectives: list[tuple[int, bool]] = []  # and whether it counts distinct values
        for column in request.objectives:
            counted, sense = header.counted(column), "minimize" if column in request.minimize else "maximize"
            self.objectives.append((self._use(counted or column, sense + " distinct" * bool(counted)), bool(counted)))
        self.limits = [self._use(column, "limit") for column, _ in request.limit]
        self.quantity = self._use(request.quantity, "quantity") if request.quantity else None
        for flag in ("one_per", "needs", "conflicts", "when_all", "when_any"):
            for column in getattr(request, flag):
                self._use(column, flag.replace("_", "-"))
        self.totalled = {*(place for place, distinct in self.objectives if not distinct), *self.limits}
        self.rules = [parse_rule(text, header) for text in dict.fromkeys(request.rules)]
        numeric = {*self.totalled, self.quantity, *(place for rule in self.rules for place in rule.numeric)}
        self.unfit_for_names = {place for place in {*self.roles, *numeric} if place is not None}
        for rule in self.rules:
            for place in (rule.place, *(condition.place for condition in rule.conditions), rule.per):
                if place is not None:
                    self.spellings.setdefault(place, header.titles[place])
                    self.roles.setdefault(place, []).append("rule")
        self.numeric = [place for place in self.roles if place in numeric]

    def _use(self, column: str, role: str) -> int:
        place = self._header.place(column)
        self.spellings.setdefault(place, column)
        self.roles.setdefault(place, []).append(role)
        return place
