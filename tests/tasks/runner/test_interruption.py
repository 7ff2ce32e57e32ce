import signal

import pytest
from cyclex.tasks.runner import interruption


@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)]
)
@pytest.mark.parametrize(
    ("signals", "echo_seconds", "waits"), [(1, 0, True), (2, 60, True), (2, 0, False)]
)
def test_a_signal_and_its_echo_wait_but_a_later_one_does_not(
    number, error, signals, echo_seconds, waits, monkeypatch
):
    monkeypatch.setattr(interruption, "ECHO_SECONDS", echo_seconds)
    handler, finished = signal.getsignal(number), False
    with pytest.raises(error), interruption.Interruption():
        for _ in range(signals):
            signal.raise_signal(number)
        finished = True
    assert finished == waits
    assert signal.getsignal(number) == handler
