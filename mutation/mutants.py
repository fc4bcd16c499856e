"""Finds the mechanical changes that can be made to the objects' headers, and draws a balanced sample of them.

This reads tokens, not types, so some candidates do not compile; the caller replaces those.
"""

import difflib
import hashlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Span:
    start: int
    end: int


@dataclass(frozen=True)
class Edit:
    span: Span
    replacement: str


@dataclass(frozen=True)
class Mutant:
    id: str
    operator: str
    header: Path  # Relative to objects/.
    source: str
    edit: Edit

    @property
    def line(self) -> int:
        return self.source.count("\n", 0, self.edit.span.start) + 1

    def mutated(self) -> str:
        return self.source[: self.edit.span.start] + self.edit.replacement + self.source[self.edit.span.end :]

    def diff(self) -> str:
        name = f"objects/{self.header}"
        before, after = self.source.splitlines(keepends=True), self.mutated().splitlines(keepends=True)
        return "".join(difflib.unified_diff(before, after, f"a/{name}", f"b/{name}", n=2))


NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\\n])+'|^[ \t]*#[^\n]*""", re.DOTALL | re.MULTILINE
)
COMPILE_TIME_OR_ASSERT = re.compile(r"\b(?:static_assert|assert|alignas|decltype|noexcept|constexpr|requires) ?(?=\()")
OPENS_BODY = re.compile(r"(?:[)\]]|\b(?:const|noexcept|override|mutable|else|do|try))\s*$")
OPENS_CONSTRAINED_BODY = re.compile(r"\)[\w\s]*(?:\brequires\b|->)[^()=]*\s$")
OPENS_NO_BODY = re.compile(r"(?:[=&|(!]|\brequires)\s*requires ?\(\s*\)\s*$|\b(?:struct|class) alignas\(\s*\)[^()]*$")
CONTROL = re.compile(r"(?:(?:if(?: constexpr)?|for|while|switch|catch)\s*(?=\()|(?:else|do|try)\b)")
DECLARATION = re.compile(
    r"(?:const|constexpr|static|auto|using|typename|struct|thread_local)\b|\[\[|"
    r"(?!return\b|delete\b|throw\b)[\w:]+(?:<[^;=]*>)?(?:::\w+)*[*&]*(?: const)?\s+\w+\s*(?:[=({;]|$)"
)
ASSERTION = re.compile(r"(?:static_)?assert\b")
STORE = re.compile(
    r"^[^{]*?\s[-+|&^]?=\s|^(?:\+\+|--)|^std::(?:construct|destroy)_at\(|"
    r"(?:\.|->)(?:store|exchange|fetch_\w+|emplace\w*|push_back|insert|erase|reset|add|retire)\("
)


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def closing(code: str, opening: int) -> int:
    """The position of the bracket that matches the one at `opening`."""
    depth = 0
    for at in range(opening, len(code)):
        depth += (code[at] in "([{") - (code[at] in ")]}")
        if depth == 0:
            return at
    raise ValueError(f"line {code.count(chr(10), 0, opening) + 1}: this bracket is never closed")


def outermost(code: str, span: Span, wanted: str) -> Iterator[int]:
    """The positions in `span` of the characters in `wanted` that no bracket encloses."""
    at = span.start
    while at < span.end:
        if code[at] in wanted:
            yield at
        at = closing(code, at) + 1 if code[at] in "([{" else at + 1


def trimmed(code: str, start: int, end: int) -> Span:
    text = code[start:end]
    return Span(end - len(text.lstrip()), start + len(text.rstrip()))


@dataclass(frozen=True)
class Statement:
    span: Span
    guard: str  # The `if (…)`, `else` or loop heads that control it, as written; empty if there are none.


class Header:
    """A header's text, and where its function bodies and statements are."""

    def __init__(self, source: str) -> None:
        self.source = source
        # The same length as the source, with blanks for all that must not be mutated.
        self.code = NOT_CODE.sub(lambda found: blank(found[0]), source)
        for found in COMPILE_TIME_OR_ASSERT.finditer(self.code):
            start, end = found.end() + 1, closing(self.code, found.end())
            self.code = self.code[:start] + blank(self.code[start:end]) + self.code[end:]
        self.blocks = [Span(at + 1, closing(self.code, at)) for at in range(len(source)) if self._opens_block(at)]

    def _opens_block(self, at: int) -> bool:
        if self.code[at] != "{":
            return False
        head = self.code[max(self.code.rfind(mark, 0, at) for mark in ";{}") + 1 : at]
        if OPENS_NO_BODY.search(head):
            return False
        # An empty head is a nested block, or follows a constructor's last initialiser in braces.
        return not head.strip() or bool(OPENS_BODY.search(head) or OPENS_CONSTRAINED_BODY.search(head))

    def text(self, span: Span) -> str:
        return self.source[span.start : span.end]

    def in_bodies(self, pattern: str) -> Iterator[re.Match[str]]:
        for found in re.finditer(pattern, self.code):
            if any(block.start <= found.start() < block.end for block in self.blocks):
                yield found

    def statements(self, block: Span) -> Iterator[Statement]:
        """The simple statements directly in `block`, but for declarations and assertions."""
        at = block.start
        while (start := trimmed(self.code, at, block.end).start) < block.end:
            at = start
            while control := CONTROL.match(self.code, at):
                at = closing(self.code, control.end()) + 1 if self.code[control.end()] == "(" else control.end()
                at = trimmed(self.code, at, block.end).start
            if self.code[at] == "{":
                at = closing(self.code, at) + 1
                continue
            end = next(outermost(self.code, Span(at, block.end), ";"), None)
            if end is None:
                return
            if end > at and not DECLARATION.match(self.code, at) and not ASSERTION.match(self.code, at):
                yield Statement(Span(at, end + 1), self.source[start:at])
            at = end + 1


def dropped_statements(header: Header) -> Iterator[Edit]:
    for block in header.blocks:
        for statement in header.statements(block):
            # Falling off the end of a function is undefined in a way that tells nothing about the subjects.
            if statement.guard or not re.match(r"return\b\s*[^;\s]", header.text(statement.span)):
                yield Edit(statement.span, "{}")


def flipped_conditions(header: Header) -> Iterator[Edit]:
    code = header.code
    for found in header.in_bodies(r"\b(if|while|for) \("):
        inside = Span(found.end(), closing(code, found.end() - 1))
        cuts = [inside.start - 1, *outermost(code, inside, ";"), inside.end]
        clauses = [trimmed(code, start + 1, end) for start, end in zip(cuts, cuts[1:])]
        if found[1] == "for" and len(clauses) != 3:
            continue
        condition = clauses[1] if found[1] == "for" else clauses[-1]
        text = header.text(condition)
        if declared := re.match(r"[\w:<>*& ]+ (\w+) = ", text):
            yield Edit(condition, f"{text}; !{declared[1]}")
        elif text and text != "true":
            yield Edit(condition, f"!({text})")
    # An equality that is a whole condition would repeat a mutant from above.
    for found in header.in_bodies(r"(?<=\s)[=!]=(?=\s)"):
        line = code[code.rfind("\n", 0, found.start()) + 1 : code.find("\n", found.end())]
        if not re.search(r"\b(?:if|while|for) \(", line) or re.search(r"&& |\|\|", line):
            yield Edit(Span(*found.span()), "!=" if found[0] == "==" else "==")


def off_by_ones(header: Header) -> Iterator[Edit]:
    # clang-format puts spaces round a comparison, and none round the brackets of a template.
    for found in header.in_bodies(r"(?<=\s)[<>]=?(?=\s)"):
        yield Edit(Span(*found.span()), found[0][0] if found[0].endswith("=") else found[0] + "=")
    for found in header.in_bodies(r" [-+] 1U?\b"):
        yield Edit(Span(*found.span()), "")
    for found in header.in_bodies(r"(?:(?<== )|(?<=\()|(?<=\(-)|(?<=\? ))[01](?=U?\s*[;,):])"):
        yield Edit(Span(*found.span()), str(int(found[0]) + 1))


def swapped_stores(header: Header) -> Iterator[Edit]:
    """A store is an assignment, an atomic write, or a call such as insert that does one."""
    for block in header.blocks:
        # A store moves with its guard.
        stores = [
            Span(statement.span.start - len(statement.guard), statement.span.end)
            for statement in header.statements(block)
            if STORE.search(header.code[statement.span.start : statement.span.end])
            and not (statement.guard.startswith("else") or header.text(statement.span).startswith("return"))
        ]
        for first, second in zip(stores, stores[1:]):
            if not header.code[first.end : second.start].strip():
                between = header.source[first.end : second.start]
                yield Edit(Span(first.start, second.end), header.text(second) + between + header.text(first))


WEAKER = {"acquire": ["relaxed"], "release": ["relaxed"], "acq_rel": ["acquire", "release"]}
# These two, in detail/role.hpp, give seq_cst for several writers and release or acquire for one.
WEAKER_THAN_CHOSEN = {"publishing": ["release", "relaxed"], "observing": ["acquire", "relaxed"]}


def weaker_than_seq_cst(code: str, at: int) -> str:
    """The next weaker order that is valid for the access whose argument is at `at`."""
    for found in re.finditer(r"\b(load|store)\(|\b(observing|publishing)\([^()]*\) \{", code[:at]):
        if closing(code, found.end() - 1) > at:
            return "acquire" if (found[1] or found[2]) in ("load", "observing") else "release"
    return "acq_rel"


def weaker_orders(header: Header) -> Iterator[Edit]:
    for found in header.in_bodies(r"(?<=memory_order_)(?:acquire|release|acq_rel|seq_cst)\b"):
        for order in WEAKER.get(found[0]) or [weaker_than_seq_cst(header.code, found.start())]:
            yield Edit(Span(*found.span()), order)
    for found in header.in_bodies(r"(?:detail::)?\b(publishing|observing)\([\w:]+\)"):
        for order in WEAKER_THAN_CHOSEN[found[1]]:
            yield Edit(Span(*found.span()), f"std::memory_order_{order}")


OPERATORS: dict[str, Callable[[Header], Iterator[Edit]]] = {
    "drop": dropped_statements,
    "flip": flipped_conditions,
    "off-by-one": off_by_ones,
    "swap": swapped_stores,
    "weaken": weaker_orders,
}


def digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()


def mutants_of(path: Path, source: str) -> Iterator[Mutant]:
    """An id depends on the changed lines, before and after, so it outlives edits to the rest of the file.

    The same change to a second line with the same text gets the suffix -2, and so on.
    """
    header = Header(source)
    seen: Counter[str] = Counter()
    for operator, edits in OPERATORS.items():
        for edit in sorted(edits(header), key=lambda edit: edit.span.start):
            left = source[source.rfind("\n", 0, edit.span.start) + 1 : edit.span.start]
            right = source[edit.span.end : source.find("\n", edit.span.end)]
            lines = [(left + middle + right).split() for middle in (header.text(edit.span), edit.replacement)]
            name = f"{path.stem}-{operator}-{digest(path.as_posix(), operator, *lines)[:6]}"
            seen[name] += 1
            yield Mutant(name if seen[name] == 1 else f"{name}-{seen[name]}", operator, path, source, edit)


def candidates(objects: Path) -> list[Mutant]:
    paths = [path for path in sorted(objects.glob("adjusted/**/*.hpp")) if path.name != "tuning.hpp"]
    return [mutant for path in paths for mutant in mutants_of(path.relative_to(objects), path.read_text())]


class Sample:
    """Hands out `count` mutants, evenly over the operators for as long as each has any.

    A mutant's rank depends only on the seed and its id, so a change to the headers leaves most of a sample as it was.
    """

    def __init__(self, mutants: Iterable[Mutant], count: int, seed: int) -> None:
        self._count = count
        self._drawn: Counter[str] = Counter()
        self._waiting: dict[str, list[Mutant]] = {operator: [] for operator in OPERATORS}
        for mutant in sorted(mutants, key=lambda mutant: digest(seed, mutant.id)):
            self._waiting[mutant.operator].append(mutant)

    def draw(self) -> Mutant | None:
        operators = [operator for operator, waiting in self._waiting.items() if waiting]
        if not operators or self._drawn.total() >= self._count:
            return None
        operator = min(operators, key=lambda operator: self._drawn[operator])
        self._drawn[operator] += 1
        return self._waiting[operator].pop()

    def discount(self, mutant: Mutant) -> None:
        """Makes room for another in place of one that does not compile."""
        self._drawn[mutant.operator] -= 1
