"""Names for the made-up town's streets and wards, from trees, birds, crops and trades. None is a person's."""

from collections.abc import Iterator, Sequence

import numpy as np

WORDS = """
Abbey Acorn Alder Almond Anchor Apple Aspen Barley Barn Beacon Beech Birch Bramble Brewery Bridle Canal Cedar
Chalk Chapel Cherry Chestnut Clover College Copper Cypress Dairy Elm Falcon Farm Ferry Flax Forge Foundry
Garden Gorse Granary Harvest Hawthorn Heron Hive Kestrel Kiln Lantern Lapwing Larch Library Lime Malt Maple
Meadow Moor Mulberry Oak Orchard Osprey Pear Pine Plover Plum Pond Poplar Pottery Quarry Rope Rye School
Slate Spring Spruce Starling Sycamore Tannery Thistle Tower Walnut Well Wharf Wheat Windmill Yew
"""


def place_names(rng: np.random.Generator, endings: Sequence[str]) -> Iterator[str]:
    """Give each word with each ending once, in random order, and use every word before any is used again."""
    words = rng.permutation(WORDS.split())
    for turn in range(len(endings)):
        for i, word in enumerate(words):
            yield f"{word} {endings[(i + turn) % len(endings)]}"
