# SPDX-License-Identifier: GPL-3.0-or-later
import pytest

from support import reference
from support.commands import shared

QUICK = reference.rows("""
400,20,-25,0,perfect,mrc,qpsk,1,3.472e-01,2.5e-04,0.5890,0.0007,200,1000
400,20,-20,100,ls,mrc,qpsk,1,3.651e-01,4.5e-04,0.5462,0.0011,200,1000
400,20,-15,200,ls,zf,qpsk,1,3.943e-02,1.4e-04,1.7198,0.0008,200,1000
400,20,-10,0,perfect,zf,qpsk,1,1.833e-04,6.4e-06,1.9978,0.0001,200,1000
400,20,-10,100,ls,zf,qpsk,1,4.416e-03,4.3e-05,1.9558,0.0004,200,1000
400,20,0,0,perfect,mrc,qpsk,1,3.905e-04,1.3e-05,1.9955,0.0001,200,1000
400,20,-20,0,perfect,zf,qpsk,none,5.069e-02,1.3e-04,1.6565,0.0007,200,1000
400,20,-20,2000,,direct,qpsk,1,1.848e-01,5.0e-04,1.0811,0.0018,40,2000
20,20,0,100,ls,zf,qpsk,1,6.553e-01,1.4e-03,0.0615,0.0013,600,1000
20,20,10,1000,,direct,qpsk,1,3.146e-01,2.7e-04,0.6861,0.0007,600,1000
""")


@pytest.mark.parametrize("row", QUICK, ids=reference.name)
def test_link_agrees_with_the_reference(row):
    reference.assert_agrees(row, reference.simulate(row))


@pytest.mark.slow
def test_every_row_of_the_papers_table_agrees():
    rows = reference.rows(shared("reference/paper.csv").read_text())[1:]
    assert len(rows) > 60
    for row in rows:
        reference.assert_agrees(row, reference.simulate(row))
