"""Sorting packed rows on one rank."""

from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.runs.packing import Words
from cgm.runtime.transport import Array


class WordOrder:
    """Sorts `words` by the first `key_words`, stably. It replaces the columns in that list, to free them."""

    def __init__(self, words: Words, key_words: int, leads_back: bool) -> None:
        self._orders: list[LocalOrder] = []
        for key in reversed(range(key_words)):
            order = LocalOrder(words[key], is_followed=leads_back or len(words) > 1, may_be_near=False)
            for word in range(len(words)):
                words[word] = order.keys if word == key else order.forward(words[word])
            del order.keys
            self._orders += [order] * leads_back

    def back(self, values: Array) -> Array:
        """Return values that line up with the sorted rows to the rows' first places."""
        held = [values]
        del values
        for order in reversed(self._orders):
            held.append(order.back(held.pop()))
        return held[0]
