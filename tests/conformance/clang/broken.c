// verify => clang cannot compile ... broken.c:4:25: error ... 'missing'
// verify -Dmissing=0 -- -Wall => Result: safe ... warning: unused variable
static int unused;
int main(void) { return missing; }
