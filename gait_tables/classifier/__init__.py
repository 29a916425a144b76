"""Classifying pathological gait (Guarino and Lopez), with every fitted statistic kept from the test subjects."""
