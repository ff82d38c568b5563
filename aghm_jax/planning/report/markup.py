"""Pieces of HTML. Whatever is not `Markup` is escaped, so a sheet's text stays text."""

from collections.abc import Collection, Iterable, Sequence

from markupsafe import Markup, escape


def joined(pieces: Iterable[object]) -> Markup:
    return Markup().join(map(escape, pieces))


def tag(name: str, *children: object, kind: str = "", **attributes: object) -> Markup:
    """Return an element. `kind` is its class."""
    named = {"class": kind} | {key.replace("_", "-"): value for key, value in attributes.items()}
    written = "".join(f' {key}="{escape(value)}"' for key, value in named.items() if value != "")
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")


def bullets(texts: Iterable[object], kind: str = "") -> Markup:
    entries = [tag("li", text) for text in texts]
    return tag("ul", *entries, kind=kind) if entries else Markup()


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    numeric: Collection[int] = (),
    footer: Sequence[object] = (),
    kind: str = "",
) -> Markup:
    """Return a table. The columns at the `numeric` places stand to the right."""

    def line(cell_tag: str, cells: Sequence[object], row_kind: str = "") -> Markup:
        kinds = ("number" if place in numeric else "" for place in range(len(cells)))
        return tag("tr", *(tag(cell_tag, cell, kind=k) for cell, k in zip(cells, kinds, strict=True)), kind=row_kind)

    body = [line("td", cells) for cells in rows]
    if footer:
        body.append(line("td", footer, "total"))
    return tag("table", tag("thead", line("th", header)), tag("tbody", *body), kind=kind)


def bar(share: float, is_over: bool = False) -> Markup:
    filling = tag("span", style=f"width: {100 * min(max(share, 0), 1):.1f}%")
    return tag("span", filling, kind="bar over" if is_over else "bar")


def section(title: str, *children: object, kind: str = "") -> Markup:
    """Return a titled section, or nothing if it has no content."""
    return tag("section", tag("h2", title), *children, kind=kind) if any(children) else Markup()
