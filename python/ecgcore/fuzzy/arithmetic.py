"""Reads a MATLAB row of numbers, such as [-pi/4 pi/4], without running it as code."""

import math
import re
from collections import deque

from ecgcore._errors import InputError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_TOKEN = re.compile(rf"(\s*)({_NUMBER}|[A-Za-z]\w*|\S)")
_CONSTANTS = {"pi": math.pi, "eps": 2.0**-52}
_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log}


def read_numbers(text: str) -> list[float]:
    """Return a row's elements, which may use + - * / ^, brackets, pi, eps, sqrt, exp and log."""
    row = text.removeprefix("[").removesuffix("]")
    try:
        return [float(word) for word in row.replace(",", " ").split()]
    except ValueError:
        pass
    try:
        return [_whole(element) for element in _elements(row)]
    except (ValueError, LookupError, ArithmeticError, RecursionError):
        raise InputError(f"{text[:60]!r} is not a list of numbers; correct it") from None


def _elements(row: str) -> list[deque[str]]:
    """Split as MATLAB does: outside brackets, "1 -2" is two elements and "1 - 2" is one."""
    found = _TOKEN.findall(row)
    elements: list[deque[str]] = [deque()]
    depth = 0
    for (space, token), (space_after, _) in zip(found, [*found[1:], ("", "")], strict=True):
        follows_value = elements[-1] and elements[-1][-1] not in ("+", "-", "*", "/", "^")
        is_operator = token in ("*", "/", "^") or (token in ("+", "-") and space_after)
        if not depth and (token == "," or (space and follows_value and not is_operator)):
            elements.append(deque())
        if depth or token != ",":
            elements[-1].append(token)
        depth += (token == "(") - (token == ")")
    return elements


def _whole(tokens: deque[str]) -> float:
    value = _sum(tokens)
    if tokens:
        raise ValueError(tokens[0])
    return value


def _sum(tokens: deque[str]) -> float:
    value = _product(tokens)
    while tokens and tokens[0] in ("+", "-"):
        value += _product(tokens)  # which takes the sign
    return value


def _product(tokens: deque[str]) -> float:
    value = _power(tokens)
    while tokens and tokens[0] in ("*", "/"):
        value = value * _power(tokens) if tokens.popleft() == "*" else value / _power(tokens)
    return value


def _power(tokens: deque[str]) -> float:
    sign, value = _sign(tokens), _operand(tokens)
    while tokens and tokens[0] == "^":
        tokens.popleft()
        value = math.pow(value, _sign(tokens) * _operand(tokens))
    return sign * value


def _sign(tokens: deque[str]) -> int:
    sign = 1
    while tokens[0] in ("+", "-"):
        sign *= -1 if tokens.popleft() == "-" else 1
    return sign


def _operand(tokens: deque[str]) -> float:
    token = tokens.popleft()
    if token in _FUNCTIONS and tokens[0] == "(":
        return _FUNCTIONS[token](_operand(tokens))
    if token == "(":
        value = _sum(tokens)
        if tokens.popleft() != ")":
            raise ValueError(token)
        return value
    return (
        float(token.lower().replace("d", "e")) if token[0] in "0123456789." else _CONSTANTS[token]
    )
