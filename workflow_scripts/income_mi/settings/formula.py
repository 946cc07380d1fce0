"""Regression formulas. Each factor is an expression of our own language, so none can run code."""

import ast
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache

from income_mi.errors import InputError
from income_mi.settings.base import as_code
from income_mi.settings.expression import MAX_LENGTH, parse

MAX_TERMS = 500
MAX_NESTING = 20

_PIECE = re.compile(r"""'[^']*'|"[^"]*"|.""")
_GRAMMAR = (
    "Write `outcome ~ terms`, joining names, I(expression), C(name) and C(name, ref=level) "
    "with + : and *. End with - 1 for no intercept."
)


@dataclass(frozen=True)
class Factor:
    expression: str
    categorical: bool = False
    reference: int | float | str | None = None


Term = tuple[Factor, ...]
"""A product of factors. The empty one is the intercept."""


class Formula:
    """A checked formula. Get one from `parse_formula`."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        if len(self.text) > MAX_LENGTH:
            raise self._error(f"is longer than {MAX_LENGTH:,} characters.")
        sides = self._split(self.text, "~")
        if len(sides) != 2:
            raise self._error("needs exactly one ~.")
        outcome = self._factor(sides[0][1])
        if outcome.categorical:
            raise self._error("has a categorical outcome. Use a condition, such as I(X == 1).")
        self.outcome = outcome.expression
        self.terms = sorted(self._sum(sides[1][1], [()], depth=0), key=len)
        if not self.terms:
            raise self._error("has no terms.")
        self.factors = list(dict.fromkeys(factor for term in self.terms for factor in term))
        if len({(f.expression, f.categorical) for f in self.factors}) < len(self.factors):
            raise self._error("gives one variable two reference levels. Spell it alike each time.")

    @property
    def expressions(self) -> list[str]:
        return [self.outcome, *(factor.expression for factor in self.factors)]

    def _error(self, complaint: str) -> InputError:
        shown = self.text if len(self.text) <= 120 else self.text[:117] + "..."
        return InputError(f"The formula `{shown}` {complaint} {_GRAMMAR}")

    def _split(self, text: str, operators: str) -> list[tuple[str, str]]:
        """The parts between operators outside brackets and quotes, each with its operator."""
        parts: list[tuple[str, list[str]]] = [("", [])]
        depth = 0
        for piece in _PIECE.findall(text):
            depth += (piece in "([{") - (piece in ")]}")
            if depth < 0:
                break
            if depth == 0 and piece in operators:
                parts.append((piece, []))
            else:
                parts[-1][1].append(piece)
        if depth:
            raise self._error("has unbalanced brackets.")
        return [(operator, "".join(pieces).strip()) for operator, pieces in parts]

    def _sum(self, text: str, terms: list[Term], depth: int) -> list[Term]:
        if depth > MAX_NESTING:
            raise self._error(f"is nested more than {MAX_NESTING} deep.")
        parts = self._split(text, "+-")
        for sign, part in parts[1:] if len(parts) > 1 and not parts[0][1] else parts:
            found = [()] if part in ("0", "1") else self._crossing(part, depth)
            if (sign == "-") != (part == "0"):
                removed = {frozenset(term) for term in found}
                terms = [term for term in terms if frozenset(term) not in removed]
            else:
                terms = self._distinct(terms + found)
        return terms

    def _crossing(self, text: str, depth: int) -> list[Term]:
        terms: list[Term] = []
        for _, part in self._split(text, "*"):
            product: list[Term] = [()]
            for _, atom in self._split(part, ":"):
                if atom.startswith("(") and atom.endswith(")"):
                    product = self._product(product, self._sum(atom[1:-1], [], depth + 1))
                else:
                    product = self._product(product, [(self._factor(atom),)])
            terms = self._distinct(terms + product + self._product(terms, product))
        return terms

    def _product(self, left: list[Term], right: list[Term]) -> list[Term]:
        return self._distinct([tuple(dict.fromkeys(a + b)) for a in left for b in right])

    def _distinct(self, terms: list[Term]) -> list[Term]:
        first: dict[frozenset[Factor], Term] = {}
        for term in terms:
            first.setdefault(frozenset(term), term)
        if len(first) > MAX_TERMS:
            raise self._error(f"has more than {MAX_TERMS} terms.")
        return list(first.values())

    def _factor(self, text: str) -> Factor:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                node = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._error(f"cannot be read at `{text:.60}`.") from None

        def checked(inner: ast.expr) -> str:
            return parse(ast.get_source_segment(text, inner) or "").text

        match node:
            case ast.Call(func=ast.Name(id="I"), args=[inner], keywords=[]):
                return Factor(checked(inner))
            case ast.Call(func=ast.Name(id="C"), args=[inner], keywords=[]):
                return Factor(checked(inner), categorical=True)
            case ast.Call(
                func=ast.Name(id="C"), args=[inner], keywords=[ast.keyword(arg="ref", value=level)]
            ):
                return Factor(checked(inner), True, self._level(level))
            case ast.Call(
                func=ast.Name(id="C"),
                args=[
                    inner,
                    ast.Call(func=ast.Name(id="Treatment"), args=[level], keywords=[])
                    | ast.Call(
                        func=ast.Name(id="Treatment"),
                        args=[],
                        keywords=[ast.keyword(arg="reference", value=level)],
                    ),
                ],
                keywords=[],
            ):
                return Factor(checked(inner), True, self._level(level))
            case ast.Name():
                return Factor(checked(node))
            case ast.Call(func=ast.Name(id=name)) if name not in ("C", "I"):
                return Factor(checked(node))
        raise self._error(f"cannot use `{text:.60}` as it stands.")

    def _level(self, node: ast.expr) -> int | float | str:
        match node:
            case ast.Constant(value=int() | float() as number):
                return as_code(+number)  # True is 1, as in expressions
            case ast.Constant(value=str() as word):
                return as_code(word)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
                return as_code(-number)
        raise self._error("has a reference level that is neither a number nor quoted text.")


@lru_cache(maxsize=256)
def parse_formula(text: str) -> Formula:
    return Formula(text)
