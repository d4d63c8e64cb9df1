"""Write this folder's page."""

from pathlib import Path

import gwqueue_sym as gq

HERE = Path(__file__).parent

queue = gq.load("galton-watson")
arrivals = gq.derive(queue, ["E[X]", "Var[X]", "Autocorr[X,n]", "AsymVar[X]"])
means = gq.derive(queue, ["E[U]", "E[D]"])


def shown(formulas):
    return "\n\n".join(f"```math\n{formula.latex()}```" for formula in formulas)


page = f"""# Queues with Galton-Watson-type arrivals

By D. Fiems, J. Walraevens and H. Bruneel. `write.py` computes this page. We hold the paper as extracted text,
so a difference is one in the text as transcribed.

## The arrival process, for one type

{shown(arrivals)}

## The queue, for one type

{shown(means)}

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
