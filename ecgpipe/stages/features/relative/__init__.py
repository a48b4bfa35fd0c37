"""Beats measured against the patient's own signal, without any label."""
