"""Write this folder's page."""

from pathlib import Path

import gwqueue_sym as gq
from gwqueue_sym import queues

HERE = Path(__file__).parent

processes = {
    "Autoregressive trains: equation (8), corrected": queues.trains(p="p"),
    "Trains whose packet counts have the correlation t^n": queues.trains(packets=None, correlation="t^n"),
    "DAR(1) beside independent Poisson arrivals": queues.dar1() + queues.independent("poisson(lambda)"),
}
formulas = "\n\n".join(
    f"### {title}\n\n```math\n{arrivals.mean_queue_content().latex()}```"
    for title, arrivals in processes.items()
)

page = f"""# Mean queue content of discrete-time queues with zero-regenerative arrivals

By D. Fiems and K. De Turck. `write.py` computes this page. We hold the paper as extracted text, so a
difference is one in the text as transcribed.

## Theorem 1 at work

The laws are arbitrary: N of the trains that start in a slot, G of their length, and H of their packets in a
slot.

{formulas}

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
