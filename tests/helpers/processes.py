"""Waiting on other processes."""

import time

import psutil


def wait_until(condition):
    """The first true value of `condition()`. The limit only stops a broken test from hanging."""
    for _ in range(2400):
        if value := condition():
            return value
        time.sleep(0.05)
    raise AssertionError("the awaited event never happened")


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
