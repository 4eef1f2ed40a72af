// Command lqrfit learns a stable feedback policy from demonstrations.
// Run "lqrfit help" for its subcommands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
)

func main() {
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	// Some work cannot heed the context, such as one large factorisation or the opening
	// of a pipe. It gets this long before the process ends without it.
	const grace = 400 * time.Millisecond
	context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		output.Abandon()
		fmt.Fprintln(os.Stderr, "lqrfit: interrupted")
		os.Exit(exitNoAnswer)
	})
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softMemoryLimit)
	}
	code := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// softMemoryLimit makes the collector work harder rather than let the heap double past
// 4 GB, within which the stated limits hold. Work that needs more still gets it.
const softMemoryLimit = 1800 << 20

// The exit codes.
const (
	exitAnswer   = 0
	exitNoAnswer = 1
	exitUsage    = 2
)

// failure marks an error that arose after the command line was understood.
type failure struct{ error }

// usageError is a fault in the command line that cobra cannot see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// action adapts a subcommand's work, so that run can tell the two apart.
func action(work func(*cobra.Command) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		err := work(cmd)
		if err == nil || errors.As(err, new(usageError)) {
			return err
		}
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		return failure{inFlagTerms(err)}
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "lqrfit",
		Short: "Learn a stable feedback policy from a few demonstrations",
		Long: `lqrfit learns a feedback policy u = Kx for a known plant x+ = Ax + Bu + w from
noisy (state, input) pairs. The policy is stable, and optimal for a cost that
comes with it. MATLAB and python-control use u = -Kx: negate K for them.`,
		Example:       "  lqrfit fit --system plant.json --demos log.csv -o policy.json",
		Version:       version(),
		RunE:          func(*cobra.Command, []string) error { return usagef("choose a command, such as fit") },
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(fitCommand(), lqrCommand(), checkCommand(), evalCommand(), exportCommand(), simulateCommand(), experimentCommand(), versionCommand())
	return root
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	hideEmptyDefaults(root)
	root.SetArgs(append([]string{}, args...)) // given nil, cobra would read os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	status, end := withStatus(stderr)
	root.SetErr(status)

	cmd, err := root.ExecuteContextC(ctx)
	end()
	if err == nil {
		return exitAnswer
	}
	root.PrintErrln("lqrfit:", err)
	if errors.As(err, new(failure)) {
		return exitNoAnswer
	}
	root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}
