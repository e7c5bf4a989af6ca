"""What releases up to 0.2 stored, which is read for what it says.

They kept sentences alone, in English and French, with no remedies and no roles. This is the only
code that parses stockbook's own words. Those words can no longer change, so nothing is added here.
"""
