// Adds a = 3 to b, which is 1 or 3 with equal chance. The sum is 100 or 110.
OPENQASM 2.0;
include "qelib1.inc";

qreg a[2];
qreg b[2];
qreg carry[2];
creg sum[3];

x a;
x b[0];
h b[1];

ccx a[0], b[0], carry[0];
cx a[0], b[0];

ccx a[1], b[1], carry[1];
cx a[1], b[1];
ccx carry[0], b[1], carry[1];
cx carry[0], b[1];

measure b[0] -> sum[0];
measure b[1] -> sum[1];
measure carry[1] -> sum[2];
