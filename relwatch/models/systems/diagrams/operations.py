"""The kernels that make nodes.

`nodes` has four cells per node: variable, low, high, and the next node in its hash bucket.
Children have smaller numbers than their parents, and larger variables. `cache` has four cells per
entry: operation, two operands, result. A new entry overwrites whichever one is in its place.
`used` holds the number of nodes and the number of steps so far.
"""

from relwatch.models.systems.diagrams.machine_code import Cells, Kernel

ZERO, ONE = 0, 1
STOPPED = -1
"""The table is full or the steps are spent. The cache keeps most of what was done."""

AND, OR, AND_NOT = 1, 2, 3
DIFFERENCE, WITHOUT_SUPERSETS = 4, 5
"""On families of sets. No set of the second operand may hold another."""
MINIMAL = 6
"""From a function to its minimal cut sets. The second operand is one of the two above."""

FRAME = 8
"""Cells on the stack per waiting step."""


def _hash(a: int, b: int, c: int) -> int:
    mixed = a * 12582917 + b * 2654435761 + c * 805306457
    return mixed ^ (mixed >> 23)


def _intern(nodes: Cells, buckets: Cells, used: Cells, variable: int, low: int, high: int) -> int:
    bucket = _hash(variable, low, high) & (len(buckets) - 1)
    node: int = buckets[bucket]
    while node != 0 and (
        nodes[4 * node + 1] != low or nodes[4 * node + 2] != high or nodes[4 * node] != variable
    ):
        node = nodes[4 * node + 3]
    if node == 0:
        node = used[0]
        used[0] = node + 1
        nodes[4 * node] = variable
        nodes[4 * node + 1] = low
        nodes[4 * node + 2] = high
        nodes[4 * node + 3] = buckets[bucket]
        buckets[bucket] = node
    return node


def _apply(
    nodes: Cells,
    buckets: Cells,
    used: Cells,
    cache: Cells,
    stack: Cells,
    most_steps: int,
    operation: int,
    f: int,
    g: int,
) -> int:
    """Split both operands on their first variable, solve both halves, and join the results."""
    entries, capacity = len(cache) // 4 - 1, len(nodes) // 4
    top = -FRAME
    while True:
        result = -1
        if operation <= OR:
            if f > g:
                f, g = g, f
            if f == g:
                result = f
            elif f <= ONE:
                result = g if (f == ONE) == (operation == AND) else f
        elif operation == MINIMAL:
            if f <= ONE:
                result = f
        else:
            if operation != AND_NOT and f > ONE:
                skipped = 0
                while nodes[4 * g] < nodes[4 * f]:
                    g = nodes[4 * g + 1]
                    skipped += 1
                used[1] += skipped >> 4
            if f in (ZERO, g) or (g == ONE and operation != DIFFERENCE):
                result = ZERO
            elif g == ZERO or (f == ONE and operation != AND_NOT):
                result = f

        if result < 0:
            entry = 4 * (_hash(operation, f, g) & entries)
            if cache[entry + 1] == f and cache[entry + 2] == g and cache[entry] == operation:
                result = cache[entry + 3]
            else:
                used[1] += 1
                if used[1] > most_steps:
                    return STOPPED
                top += FRAME
                stack[top], stack[top + 1], stack[top + 2] = operation, f, g
                variable = nodes[4 * f]
                if operation != MINIMAL:
                    variable = min(variable, nodes[4 * g])
                f_high, g_high = f, g
                if nodes[4 * f] == variable:
                    f, f_high = nodes[4 * f + 1], nodes[4 * f + 2]
                if operation != MINIMAL:
                    if nodes[4 * g] == variable:
                        g, g_high = nodes[4 * g + 1], nodes[4 * g + 2]
                    elif operation >= DIFFERENCE:
                        g_high = ZERO
                stack[top + 3], stack[top + 4], stack[top + 5] = variable, f_high, g_high
                stack[top + 6] = -1  # The low result, once it is known.
                # What the high result must still be cleared of, or -1.
                stack[top + 7] = g if operation >= WITHOUT_SUPERSETS else -1
                continue

        while True:
            if top < 0:
                return result
            operation, low = stack[top], stack[top + 6]
            if low < 0:
                stack[top + 6] = result
                f, g = stack[top + 4], stack[top + 5]
                break
            if stack[top + 7] >= 0:
                f, g = result, stack[top + 7]
                stack[top + 7] = -1
                if operation == MINIMAL:
                    operation, g = g, low
                break
            if result == (low if operation <= AND_NOT else ZERO):
                result = low
            elif used[0] == capacity:
                return STOPPED
            else:
                result = _intern(nodes, buckets, used, stack[top + 3], low, result)
            f, g = stack[top + 1], stack[top + 2]
            entry = 4 * (_hash(operation, f, g) & entries)
            cache[entry], cache[entry + 1], cache[entry + 2] = operation, f, g
            cache[entry + 3] = result
            top -= FRAME


def _apply_pruned(
    nodes: Cells,
    buckets: Cells,
    used: Cells,
    pairs: Cells,
    pair_buckets: Cells,
    pairs_used: Cells,
    links: Cells,
    waiting: Cells,
    reach: Cells,
    chance: Cells,
    q: Cells,
    negligible: float,
    upper: bool,
    operation: int,
    f: int,
    g: int,
) -> int:
    """A function that implies f AND/OR g, or with `upper` one that is implied by it.

    Pairs of operands are split level by level, so the whole probability of reaching a pair is
    known before its turn. Where little is at stake, a constant or an operand stands in for it.
    `pairs` is a node table of them, and `waiting` starts each level's list. `links` has three
    cells per pair: the next in its list, and its two halves, each a node or a negated pair.
    `chance` is each node's probability. The caller leaves room for one node per pair.
    """
    first = min(nodes[4 * f], nodes[4 * g])
    pairs_used[0] = 2
    start = _intern(pairs, pair_buckets, pairs_used, first, f, g)
    waiting[first], links[3 * start], reach[start] = start, 0, 1.0
    full = False
    for variable in range(first, len(q)):
        pair = waiting[variable]
        while pair != 0 and not full:
            f, g = pairs[4 * pair + 1], pairs[4 * pair + 2]
            rarer, likelier = (f, g) if chance[f] < chance[g] else (g, f)
            if operation == AND:
                stand_in, at_stake = (rarer if upper else ZERO), chance[rarer]
            elif upper:
                stand_in, at_stake = ONE, 1 - chance[likelier]
            else:
                stand_in, at_stake = likelier, chance[rarer]
            for side in range(1, 3):
                a = nodes[4 * f + side] if nodes[4 * f] == variable else f
                b = nodes[4 * g + side] if nodes[4 * g] == variable else g
                if a > b:
                    a, b = b, a
                if reach[pair] * at_stake < negligible:
                    half = stand_in
                elif a == b:
                    half = a
                elif a <= ONE:
                    half = b if (a == ONE) == (operation == AND) else a
                else:
                    level, fresh = min(nodes[4 * a], nodes[4 * b]), pairs_used[0]
                    child = _intern(pairs, pair_buckets, pairs_used, level, a, b)
                    if child == fresh:
                        links[3 * child], reach[child] = waiting[level], 0.0
                        waiting[level] = child
                    reach[child] += reach[pair] * (q[variable] if side == 2 else 1 - q[variable])
                    half = -child
                links[3 * pair + side] = half
            full = pairs_used[0] + 2 > len(reach)
            pair = links[3 * pair]

    result = STOPPED
    for variable in range(len(q) - 1, first - 1, -1):
        pair = waiting[variable]
        waiting[variable] = 0
        while pair != 0:
            bucket = _hash(variable, pairs[4 * pair + 1], pairs[4 * pair + 2])
            pair_buckets[bucket & (len(pair_buckets) - 1)] = 0
            if not full:
                low, high = links[3 * pair + 1], links[3 * pair + 2]
                low = low if low >= 0 else links[1 - 3 * low]
                high = high if high >= 0 else links[1 - 3 * high]
                result = low
                if low != high:
                    result = _intern(nodes, buckets, used, variable, low, high)
                    chance[result] = q[variable] * chance[high] + (1 - q[variable]) * chance[low]
                links[3 * pair + 1] = result
            pair = links[3 * pair]
    used[1] += pairs_used[0] + (len(q) >> 6)
    return result


def _fill_chances(nodes: Cells, chance: Cells, q: Cells, start: int, end: int) -> None:
    for node in range(start, end):
        down = q[nodes[4 * node]]
        chance[node] = down * chance[nodes[4 * node + 2]] + (1 - down) * chance[nodes[4 * node + 1]]


def _rehash(nodes: Cells, buckets: Cells, count: int) -> None:
    for node in range(2, count):
        at = 4 * node
        bucket = _hash(nodes[at], nodes[at + 1], nodes[at + 2]) & (len(buckets) - 1)
        nodes[at + 3] = buckets[bucket]
        buckets[bucket] = node


def _copy_reached(nodes: Cells, number: Cells, target: Cells) -> int:
    """`number` comes with 1 at the roots, and leaves with each copied node's place in `target`."""
    for node in range(len(number) - 1, ONE, -1):
        if number[node]:
            number[nodes[4 * node + 1]] = number[nodes[4 * node + 2]] = 1
    number[ZERO], number[ONE] = ZERO, ONE
    count = 0
    for node in range(len(number)):
        if node <= ONE or number[node]:
            number[node] = count
            target[4 * count] = nodes[4 * node]
            target[4 * count + 1] = number[nodes[4 * node + 1]]
            target[4 * count + 2] = number[nodes[4 * node + 2]]
            count += 1
    return count


intern = Kernel(_intern, _hash)
apply = Kernel(_apply, _hash, _intern)
apply_pruned = Kernel(_apply_pruned, _hash, _intern)
fill_chances = Kernel(_fill_chances)
rehash = Kernel(_rehash, _hash)
copy_reached = Kernel(_copy_reached)
