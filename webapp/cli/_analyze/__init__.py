"""The parts of ``afscreen analyze``. ``batch`` shows the whole run."""
