"""The choice of the two columns of ids, when the user has not named both."""

from __future__ import annotations

from eep_spark._utils.log import log
from eep_spark.io.rows import column_names as words
from eep_spark.io.rows import shared_values
from eep_spark.io.rows.column_choice import ColumnChoice
from eep_spark.io.rows.column_evidence import MAX_COLUMNS, ColumnPair, ColumnSample
from eep_spark.io.rows.column_names import Pair, named
from eep_spark.io.rows.columns import EDGES, POSITIONS
from eep_spark.io.rows.id_column_check import AlternativePair, PendingWarning, find_alternative
from eep_spark.io.times.period_columns import period_groups

_MAX_ID_CANDIDATES = 16


def add_ids(choice: ColumnChoice) -> None:
    """Choose the columns `src` and `dst`, by their names or else by their values."""
    layout, kind = choice.layout, choice.kind
    missing = [end for end in ("src", "dst") if end not in choice.columns]
    known = [index for index in kind.find_pair(layout.names) or () if index in choice.free()]
    likely = _likely_ids(choice, len(missing))
    if len(known) >= len(missing):
        pair = known[0], known[-1]
        if kind is EDGES and len(missing) == 2:
            pair = _check_named(choice, pair, likely)
        choice.columns = {"src": pair[0], "dst": pair[1], **choice.columns}
        return
    if len(likely) < len(missing):
        raise choice.error(f"cannot tell which columns hold ids: {kind.advice}")
    spare = len(likely) > len(missing)
    if spare and kind is POSITIONS and layout.names:
        raise choice.error(kind.advice)
    if spare and kind is EDGES and len(missing) == 2 and not layout.konect:
        choice.columns["src"], choice.columns["dst"] = _check_guess(choice, likely)
    else:
        choice.columns |= dict(zip(missing, likely, strict=False))
        if spare and layout.names:
            _warn_of_guess(choice, (choice.columns["src"], choice.columns["dst"]))
    if spare or layout.separator:
        ends = ColumnPair(*(choice.values(choice.columns[end]) for end in ("src", "dst")))
        choice.ids_confirmed = ends.shared >= 2 and ends.overlap >= 0.25


def _likely_ids(choice: ColumnChoice, wanted: int) -> list[int]:
    """List the unassigned columns, except those whose names show that they hold no ids."""
    names, free = choice.layout.names, choice.free()
    others = set(named(names, words.NOT_IDS))
    likely = [index for index in free if index not in others]
    periods = [index for group in period_groups(names) for index in group]
    # Columns of --where, and columns named after dates or their parts, are left out if enough
    # others remain. They can hold ids, as in a table of people and days, but seldom do.
    for unlikely in (choice.columns.values(), [*named(names, words.DATE_PART), *periods]):
        if len(rest := [index for index in likely if index not in unlikely]) >= wanted:
            likely = rest
    if choice.kind is POSITIONS:
        classes = named(names, words.CLASSES[0])
        likely = sorted(likely if len(likely) > 1 else free, key=lambda index: index in classes)
    return likely


def _warn_of_guess(choice: ColumnChoice, pair: Pair) -> None:
    choice.warn(f"took {choice.titles(pair)} as the ids; if that is wrong, {EDGES.advice}")


def _flags(pair: Pair) -> str:
    return f"--src {pair[0] + 1} --dst {pair[1] + 1}"


def _check_named(choice: ColumnChoice, pair: Pair, likely: list[int]) -> Pair:
    """Check two id columns that were found by their names, and return the pair to use.

    If one holds names and the other holds codes, a pair that writes both ends alike replaces them.
    """
    others = [index for index in likely[:_MAX_ID_CANDIDATES] if index not in pair]
    if others and not choice.options.bipartite:
        ends = ColumnPair(*map(choice.values, pair))
        if better := shared_values.respelt_pair(ends, map(choice.values, others)):
            _note_change(choice, better.indices, pair)
            return better.indices
    # In `node1,node2,from,to` either pair could be the ids.
    if words.usual_pair([name for at, name in enumerate(choice.layout.names) if at not in pair]):
        _warn_of_guess(choice, pair)
    return pair


def _note_change(choice: ColumnChoice, taken: Pair, guess: Pair) -> None:
    log.info(
        "%s: took %s as the ids, because their values are alike and those of %s are not; "
        "if that is wrong, %s",
        *(choice.name, choice.titles(taken), choice.titles(guess), EDGES.advice),
    )


def _check_guess(choice: ColumnChoice, likely: list[int]) -> Pair:
    """Take the first two likely columns, unless the values show that two others are the ids."""
    guess, names = (likely[0], likely[1]), choice.layout.names
    sides = words.two_mode_pair(names)
    if sides == guess:
        return guess
    columns = [choice.values(index) for index in likely[:_MAX_ID_CANDIDATES]]
    ends = ColumnPair(*columns[:2])
    if sides and set(sides) <= set(likely) and (ends.first.is_counter or not ends.shared):
        _warn_of_guess(choice, sides)
        return sides
    if mirrored := _mirrored_ids(choice, ends, likely):
        return mirrored
    alternative = find_alternative(ends, columns[2:], bool(choice.options.bipartite))
    # A name and its code are not an edge's ends.
    if alternative and alternative.ends.is_one_to_one:
        alternative = None
    taken = alternative.ends if alternative and alternative.clear else ends
    is_sure = True
    if not choice.options.bipartite:
        record_numbers = named(names, words.RECORD_NUMBER)
        if found := shared_values.pair_of_one_kind(taken, columns, record_numbers):
            taken, is_sure = found
    if taken is not ends:
        choice.rejected = [index for index in guess if index not in taken.indices]
        if is_sure:
            _note_change(choice, taken.indices, guess)
        else:
            rejected = [column for column in ends.columns if column not in taken.columns]
            choice.warn(
                f"took {choice.titles(taken.indices)} as the ids, because they share their values "
                f"and {choice.titles(guess)} do not; say which with {_flags(taken.indices)}"
                f"{_layer_flag(choice, rejected, False)}, or with {_flags(guess)}"
            )
        return taken.indices
    if alternative:
        return _weigh_alternative(choice, ends, alternative)
    if names and not shared_values.is_only_pair_of_one_kind(ends, columns):
        _warn_of_guess(choice, guess)
    return guess


def _mirrored_ids(choice: ColumnChoice, guess: ColumnPair, likely: list[int]) -> Pair | None:
    """Find id columns with opposite names, such as `home_team` and `away_team`.

    Return None if there are none, or if other columns were guessed that look right themselves.
    """
    names = [
        name if at in likely else "" for at, name in enumerate(choice.layout.names[:MAX_COLUMNS])
    ]
    if choice.options.bipartite or not (found := shared_values.mirrored_pair(names, choice.values)):
        return None
    if set(found.indices) == set(guess.indices):
        return guess.indices
    is_alike = (guess.overlap >= 0.25 and guess.shared > 2) or guess.is_spread_alike
    is_sound = is_alike and not guess.is_one_to_one
    if is_sound or shared_values.describes_the_ends(found, guess):
        return None
    _note_change(choice, found.indices, guess.indices)
    return found.indices


def _weigh_alternative(choice: ColumnChoice, guess: ColumnPair, other: AlternativePair) -> Pair:
    """Warn that two other columns may be the ids, and return the pair to use.

    The guessed pair is kept, unless its first column only numbers the rows.
    """
    rejected = [column for column in guess.columns if column not in other.ends.columns]
    first, names = guess.first, choice.layout.names
    # A column `id` that runs 1, 2, 3, and whose values are not in the other guessed column, numbers
    # the rows and not vertices. So the other pair is taken.
    counts = first.index in named(names, "id") and first.is_counter
    strong = other.ends.is_convincing or (rejected == [first] and not other.ends.loops)
    if counts and strong and not guess.shared and first in rejected:
        _warn_of_guess(choice, other.ends.indices)
        return other.ends.indices
    better = _flags(other.ends.indices) + _layer_flag(choice, rejected, other.layered)
    message = (
        f"took {choice.titles(guess.indices)} as the ids, but {choice.titles(other.ends.indices)} "
        f"look more like the ends of edges; say which with {better}, or with "
        f"{_flags(guess.indices)}"
    )
    choice.warnings.append(PendingWarning(message, *([] if names else [other.holds])))
    return guess.indices


def _layer_flag(choice: ColumnChoice, rejected: list[ColumnSample], is_layer: bool) -> str:
    """Advise --relation if the one rejected column looks like the layer of a multiplex network."""
    layer, *more = rejected
    is_layer |= not more and layer.is_few and (layer.is_grouped or not layer.is_numeric)
    if not is_layer or choice.options.relation is not None:
        return ""
    return f" --relation {layer.index + 1} (without which any layers are merged)"
