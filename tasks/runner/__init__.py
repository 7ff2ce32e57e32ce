"""Runs a grid on Ray.

The driver cuts the missing trials into batches (`backlog`) and keeps Ray supplied with them
(`dispatch`). A Ray worker (`remote`) runs no trial itself: it watches (`supervisor`) a child
process that does (`trial_process`). So a trial that hangs or crashes is known by name, and a lost
worker or node is never a trial's fault, which leaves Ray free to retry it.
"""
