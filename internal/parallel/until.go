package parallel

import (
	"context"
	"slices"
)

// Until returns the results of job(0), …, job(n-1), up to the first that says it is the
// last. It ends the context of the jobs after that one, and runs them as Map does.
func Until[T any](ctx context.Context, n, workers int, job func(ctx context.Context, i int) (result T, last bool)) []T {
	contexts, cancels := make([]context.Context, n+1), make([]context.CancelFunc, n+1)
	for i := range contexts {
		// Each is the child of the one before, so that to cancel one cancels the rest.
		contexts[i], cancels[i] = context.WithCancel(ctx)
		ctx = contexts[i]
	}
	defer cancels[0]()
	isLast := make([]bool, n)
	results, _ := Map(n, workers, func(i int) (result T, _ error) {
		if result, isLast[i] = job(contexts[i], i); isLast[i] {
			cancels[i+1]()
		}
		return result, nil
	})
	if last := slices.Index(isLast, true); last >= 0 {
		return results[:last+1]
	}
	return results
}

// Do runs the jobs as Until does, and returns the error of the first that fails.
func Do(ctx context.Context, workers int, jobs ...func(context.Context) error) error {
	errs := Until(ctx, len(jobs), workers, func(ctx context.Context, i int) (result struct{ err error }, last bool) {
		result.err = jobs[i](ctx)
		return result, result.err != nil
	})
	return errs[len(errs)-1].err
}
