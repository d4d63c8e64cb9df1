import math
import runpy
import subprocess

import pytest

import gwqueue_sym as gq
from tests.support.exact import CASES, case

FORMS = pytest.mark.parametrize("form", ["closed", "steps"])


@FORMS
def test_python(gwqueue, tmp_path, form):
    path = tmp_path / "moments.py"
    gwqueue(
        "derive",
        CASES / "gw-one-type.toml",
        "E[U]",
        "E[U^4]",
        "--form",
        form,
        "--format=python",
        "--name=g",
        "-o",
        path,
    )
    function = runpy.run_path(str(path))["g"]
    assert function(0.5, 0.25) == pytest.approx((1, 156031 / 735))
    assert all(map(math.isnan, function(0.5, 0.75)))


@FORMS
def test_c(program, tmp_path, form):
    main = '#include <stdio.h>\nint main(void) { printf("%.17g %g", f(1, 2, 6, 0.5), f(1, 2, 6, 2)); }'
    (tmp_path / "f.c").write_text(gq.derive(case("mg1-waiting"), "E[W^2]", form=form).code("c") + main)
    subprocess.run([program("gcc"), "-std=c99", "-Wall", "-Werror", "f.c", "-lm"], cwd=tmp_path, check=True)
    inside, outside = map(float, subprocess.check_output(tmp_path / "a.out").split())
    assert inside == pytest.approx(4)
    assert math.isnan(outside)
