"""Write this folder's page."""

from pathlib import Path

import gwqueue_sym as gq

HERE = Path(__file__).parent

arrivals = gq.load(HERE / "arrivals.toml")
one_type = gq.derive(arrivals.with_size(x=1), "AsymVar[A]")
covariance = gq.derive(arrivals, "Cov[X_1,X_2]", form="steps")

page = f"""# Analysis of discrete-time queues with branching arrivals

By D. Fiems and K. De Turck, Mathematics 11 (2023) 1020. `write.py` computes this page. We hold the paper as
extracted text, so a difference is one in the text as transcribed. Equations (1) to (13) are shared with the
[earlier paper](../galton-watson-arrivals/README.md), and are checked there.

## The arrival process

The asymptotic variance of the thinned arrivals, for one type:

```math
{one_type.latex()}```

The covariance of two types:

```math
{covariance.latex()}```

## Claims

{gq.verify(HERE).markdown()}"""
(HERE / "README.md").write_text(page, encoding="utf-8")
