"""The commands behind the figures in docs/accuracy.md. Run each as `python -m validation.NAME`."""
