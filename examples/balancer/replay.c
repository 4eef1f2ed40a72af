/* Runs the tutorial's policy.h on a log from standard input, and compares its force with the logged one. */
#include <math.h>
#include <stdio.h>

#include "policy.h"

/* These are from the comment at the top of policy.h. */
static const double dt = 0.02, tau = 0.02876, pi = 3.141592653589793;

struct filter {
    int started;
    double last, rate;
};

static double rate(struct filter *f, double value)
{
    /* A bad reading would stay in the filter for ever. The next good one only gives it a new start. */
    if (!isfinite(value)) {
        f->started = 0;
        return f->rate;
    }
    if (f->started) {
        f->rate = (tau * f->rate + value - f->last) / (tau + dt);
    }
    f->started = 1;
    f->last = value;
    return f->rate;
}

/* The rig calls this every dt seconds. */
static double control(double position, double target, double angle)
{
    static struct filter cart, rod;
    const double x[POLICY_STATES] = {
        position - target,
        remainder(angle - pi, 2 * pi),
        rate(&cart, position),
        rate(&rod, angle),
    };
    double force;
    policy_apply(&force, x); /* gives 0 if a sensor reads NaN */
    return force;
}

int main(void)
{
    char line[200];
    double time, position, target, angle, force, squares = 0;
    int rows = 0;
    while (fgets(line, sizeof line, stdin)) {
        if (sscanf(line, "%lf,%lf,%lf,%lf,%lf", &time, &position, &target, &angle, &force) == 5) {
            squares += pow(control(position, target, angle) - force, 2);
            rows++;
        }
    }
    printf("Over %d rows, the force is %.3f N RMS from the logged one.\n", rows, sqrt(squares / rows));
    return rows == 0;
}
