#pragma once

double fabs(double x) { return x < 0 ? -x : x; }
double floor(double x) { return (long)x - ((long)x > x); }
double ceil(double x) { return (long)x + ((long)x < x); }

// See library/mathematics.cvl.
double sqrt(double), exp(double), log(double), pow(double, double), sin(double), cos(double), tan(double);
