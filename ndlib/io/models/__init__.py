"""LP and MPS files, through highspy.

HiGHS holds numbers as doubles, drops small coefficients and takes large bounds for infinite. So it
reads a copy of the file in which each number is replaced by a ticket, a small integer. The tickets
in its model lead back to the exact numbers and to their lines, and a ticket that does not come back
shows that HiGHS left something out.
"""
