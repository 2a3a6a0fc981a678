"""Carry out a program's instructions. Each is one vectorised loop over a block of lanes.

The arithmetic is strict, so that a lane's result does not depend on where in the block it lies.
"""

import math

import numpy as np

from roms_engine.arrays import Floats
from roms_engine.compilation import kernel
from roms_engine.problems.formula.operations import Operation
from roms_engine.problems.formula.program import Codes
from roms_engine.problems.formula.series import fill_exponentials, fill_logarithms, fill_sines


@kernel
def execute(code: Codes, registers: Floats, lanes: int) -> None:
    position = 0
    while position < len(code):
        operation, result, arity = code[position], code[position + 1], code[position + 2]
        first = position + 3
        position = first + arity
        a, b = code[first], code[position - 1]
        if operation == Operation.SUM:
            _sum(registers, lanes, result, code, first, position)
        elif operation == Operation.DOT:
            _dot(registers, lanes, result, code, first, arity // 2)
        elif operation == Operation.PICK:
            _pick(registers, lanes, result, code, first, arity - 1)
        elif operation == Operation.WHERE:
            chosen = code[first + 1]
            for lane in range(lanes):
                yes, no = registers[chosen, lane], registers[b, lane]
                registers[result, lane] = yes if registers[a, lane] != 0 else no
        elif operation < Operation.SIN:
            _arithmetic(operation, registers, lanes, result, a, b)
        elif operation < Operation.EXP:
            fill_sines(operation == Operation.COS, registers, lanes, result, a)
        elif operation == Operation.EXP:
            fill_exponentials(registers, lanes, result, a)
        elif operation == Operation.LOG:
            fill_logarithms(registers, lanes, result, a)
        else:
            for lane in range(lanes):
                registers[result, lane] = _library(operation, registers[a, lane], registers[b, lane])


@kernel
def _arithmetic(operation: int, registers: Floats, lanes: int, result: int, a: int, b: int) -> None:
    if operation == Operation.ADD:
        for lane in range(lanes):
            registers[result, lane] = registers[a, lane] + registers[b, lane]
    elif operation == Operation.SUBTRACT:
        for lane in range(lanes):
            registers[result, lane] = registers[a, lane] - registers[b, lane]
    elif operation == Operation.MULTIPLY:
        for lane in range(lanes):
            registers[result, lane] = registers[a, lane] * registers[b, lane]
    elif operation == Operation.DIVIDE:
        for lane in range(lanes):
            registers[result, lane] = registers[a, lane] / registers[b, lane]
    elif operation <= Operation.MAXIMUM:
        for lane in range(lanes):
            x, y = registers[a, lane], registers[b, lane]
            ahead = x <= y if operation == Operation.MINIMUM else x >= y
            registers[result, lane] = x if ahead | (x != x) else y  # NaN is passed on from either side.
    elif operation <= Operation.EQUAL:
        below, level = operation != Operation.EQUAL, operation != Operation.LESS
        for lane in range(lanes):
            x, y = registers[a, lane], registers[b, lane]
            registers[result, lane] = 1.0 if (below & (x < y)) | (level & (x == y)) else 0.0
    elif operation == Operation.ABSOLUTE:
        for lane in range(lanes):
            registers[result, lane] = abs(registers[a, lane])
    elif operation == Operation.SQRT:
        for lane in range(lanes):
            registers[result, lane] = math.sqrt(registers[a, lane])
    else:
        for lane in range(lanes):
            x = registers[a, lane]
            registers[result, lane] = np.floor(x) if operation == Operation.FLOOR else np.rint(x)


@kernel
def _sum(registers: Floats, lanes: int, result: int, code: Codes, first: int, end: int) -> None:
    for lane in range(lanes):
        registers[result, lane] = 0.0
    while first + 4 <= end:
        a, b, c, d = code[first], code[first + 1], code[first + 2], code[first + 3]
        for lane in range(lanes):
            registers[result, lane] += (
                registers[a, lane] + registers[b, lane] + registers[c, lane] + registers[d, lane]
            )
        first += 4
    for position in range(first, end):
        a = code[position]
        for lane in range(lanes):
            registers[result, lane] += registers[a, lane]


@kernel
def _dot(registers: Floats, lanes: int, result: int, code: Codes, first: int, length: int) -> None:
    done = 2 - length % 2
    a, b, c, d = code[first], code[first + length], code[first + done - 1], code[first + length + done - 1]
    for lane in range(lanes):
        second = registers[c, lane] * registers[d, lane]
        registers[result, lane] = registers[a, lane] * registers[b, lane] + second if done == 2 else second
    for position in range(first + done, first + length, 2):
        a, b, c, d = code[position], code[position + length], code[position + 1], code[position + length + 1]
        for lane in range(lanes):
            registers[result, lane] += (
                registers[a, lane] * registers[b, lane] + registers[c, lane] * registers[d, lane]
            )


@kernel
def _pick(registers: Floats, lanes: int, result: int, code: Codes, first: int, options: int) -> None:
    for lane in range(lanes):
        index = registers[code[first], lane]
        if -options <= index < options and index == np.floor(index):
            registers[result, lane] = registers[code[first + 1 + int(index) + options * (index < 0)], lane]
        else:
            registers[result, lane] = np.nan


@kernel
def _library(operation: int, x: float, y: float) -> float:
    if operation == Operation.POWER:
        return math.pow(x, y)
    if operation == Operation.ARCSIN:
        return math.asin(x)
    if operation == Operation.ARCCOS:
        return math.acos(x)
    if operation == Operation.ARCTAN:
        return math.atan(x)
    if operation == Operation.ARCTAN2:
        return math.atan2(x, y)
    if operation == Operation.TAN:
        return math.tan(x)
    if operation == Operation.SINH:
        return math.sinh(x)
    if operation == Operation.COSH:
        return math.cosh(x)
    if operation == Operation.TANH:
        return math.tanh(x)
    if operation == Operation.ARCSINH:
        return math.asinh(x)
    if operation == Operation.ARCCOSH:
        return math.acosh(x)
    if operation == Operation.ARCTANH:
        return math.atanh(x)
    if operation == Operation.EXPM1:
        return math.expm1(x)
    if operation == Operation.LOG1P:
        return math.log1p(x)
    if operation == Operation.LOG2:
        return math.log2(x)
    if operation == Operation.LOG10:
        return math.log10(x)
    if operation == Operation.CBRT:
        return float(np.cbrt(x))
    if operation == Operation.HYPOT:
        return math.hypot(x, y)
    if operation == Operation.ERF:
        return math.erf(x)
    if operation == Operation.REMAINDER:
        return float(np.remainder(x, y))
    return float(np.floor_divide(x, y))
