"""Stepping in place, pickling, threads and Ctrl-C."""

import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

import homs

PRECISIONS = [{}, {"precision": "double-double"}, {"digits": 30}, {"digits": 30, "dtype": str}]


@pytest.mark.parametrize("precision", PRECISIONS)
def test_stepping_in_place_gives_the_bits_of_a_run(beam, precision):
    last = homs.run(beam, tau="1/10", steps=200, **precision).values[-1].tolist()
    for z in [0.5, 1.25], np.array([0.5, 1.25], dtype=object if precision else float):
        integrator = homs.Integrator(beam, tau="1/10", state=[0, 0], **precision)
        for _ in range(100):
            integrator.step(z, steps=2)
        assert [integrator.time, *z, integrator.energy] == last


@pytest.mark.parametrize("precision", PRECISIONS)
def test_a_pickled_integrator_goes_on_with_the_same_bits(precision):
    model = homs.compile("coordinates q\nparameters a\npotential -a*cos(q - t)\ninitial q = 1")
    integrator = homs.Integrator(model, tau="1/10", t0=3, params={"a": "1/3"}, **precision)
    integrator.step(steps=77)
    copy = pickle.loads(pickle.dumps(integrator))
    for each in integrator, copy:
        each.step(steps=500)
    assert [copy.time, *copy.state] == [integrator.time, *integrator.state]


def test_a_changed_or_strided_state_is_taken_up(beam):
    integrator = homs.Integrator(beam)
    integrator.step(steps=5)
    table = np.array([[0.5, 9], [1.25, 9]])
    integrator.step(table[:, 0])
    np.testing.assert_allclose(table, [[0.62690658, 9], [1.28822851, 9]], atol=5e-9, rtol=0)


def test_a_state_that_cannot_hold_the_result_is_refused(beam):
    integrator = homs.Integrator(beam)
    for z in np.array([1, 2]), np.zeros(2, np.float32), (0.5, 1.25), 100:
        with pytest.raises(TypeError):
            integrator.step(z)
    for z in np.zeros(3), np.zeros((2, 1)), integrator.state:
        with pytest.raises(homs.InputError):
            integrator.step(z)
    with pytest.raises(TypeError):
        homs.Integrator(beam, digits=30).step(np.zeros(2))
    assert integrator.time == 0


def test_a_new_state_revives_a_failed_integrator(beam):
    integrator = homs.Integrator(beam)
    with pytest.raises(homs.NumericalError):
        integrator.step(np.array([1e100, 0]))
    integrator.state = [0.5, 1.25]
    integrator.step()
    assert integrator.state[0] == pytest.approx(0.62690658, abs=5e-9)


@pytest.mark.parametrize(
    "call",
    [
        "homs.run(model, steps=10**15, every=0)",
        "homs.run(model, steps=10**15, every=0, digits=100)",
        "homs.ensemble(model, grid={'q': (0, 1, 1000)}, steps=10**12)",
        "homs.Integrator(model).step(steps=10**15)",
    ],
)
def test_ctrl_c_ends_endless_work(call):
    # The thread that reports can run only if the work has released the GIL.
    script = f"""if True:
        import faulthandler, homs, signal, sys, threading
        faulthandler.dump_traceback_later(60, exit=True)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = homs.compile("coordinates q\\npotential q^4\\ninitial q = 1")
        try:
            threading.Timer(0.2, print, ["working"], dict(flush=True)).start()
            {call}
        except KeyboardInterrupt:
            sys.exit(7)
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"working\n"
            child.send_signal(signal.SIGINT)
            assert child.wait() == 7
        finally:
            child.kill()
