"""From the curves of any drawing to a section."""
