"""Questions in plain words: how one is understood, and its answer."""
