"""Results and choices, for elsewhere: reports, workbooks, saved analyses, links and notebooks."""
