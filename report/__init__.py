"""The HTML report, the order workbook and the explanations."""
