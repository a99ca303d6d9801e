"""The report on a crack-growth dataset: its findings, figures and sections."""
