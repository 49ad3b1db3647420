"""PPG: false alarms on healthy wrists, AF and extra beats on fingers, and the pulses themselves."""
