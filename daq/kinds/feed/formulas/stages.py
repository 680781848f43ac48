"""Which stages are taken out of a feed pump."""

import re

FROM_THE_END = (2, 4)  # the last but one, and then the fourth from the end
PE_270 = re.compile(r"(PE|ПЭ)\W*270(?!\d)", re.IGNORECASE)
OF_A_PE_270 = (9, 8)


def stages_to_remove(stages: int, removed: int, type_name: str) -> list[int] | None:
    """Counted from the inlet, in the order of their removal. None where the method does not tell."""
    chosen = [stages + 1 - place for place in FROM_THE_END]
    if PE_270.search(type_name) and stages > max(OF_A_PE_270):
        chosen = list(OF_A_PE_270)
    if removed > len(chosen):
        return None
    chosen = chosen[:removed]
    if min(chosen) <= 1:  # the first stage is made against cavitation, and must stay
        return None
    return chosen
