// Nothing else of this header is modelled.
typedef long clock_t, ssize_t, time_t;
