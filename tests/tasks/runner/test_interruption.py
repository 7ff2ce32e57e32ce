import signal

import pytest

from tasks.runner.interruption import Interruption


@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)]
)
@pytest.mark.parametrize("signals", [1, 2])
def test_a_first_signal_waits_and_a_second_does_not(number, error, signals):
    handler, finished = signal.getsignal(number), False
    with pytest.raises(error), Interruption():
        for _ in range(signals):
            signal.raise_signal(number)
        finished = True
    assert finished == (signals == 1)
    assert signal.getsignal(number) == handler
