package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/winner"
)

// reporter watches a fit, for its page. With no path it keeps nothing of the log.
type reporter struct {
	path    string
	log     *report.Log
	history report.History
	remarks *remarks
}

func (r *reporter) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "report", "", "write a page of plots and tables to this HTML `file`")
	_ = cmd.MarkFlagFilename("report", "html")
}

// start checks that the page spares the other files in use, and returns the
// fit's Progress callback.
func (r *reporter) start(cmd *cobra.Command, system *files.System, demos *demoFlags, otherFiles []string) (func(fit.Progress), error) {
	if r.path == "" {
		return nil, nil
	}
	r.log = report.NewLog(system.Plant, demos.description.TimeColumn)
	demos.leftOut = r.log.LeaveOut
	return r.history.Add, checkOutput(cmd, r.path, "HTML", otherFiles...)
}

// isPrinted reports whether the page goes to standard output, unless that is thrown away.
func (r *reporter) isPrinted(cmd *cobra.Command) bool {
	return isPrinted(cmd, r.path) && r.path != os.DevNull
}

func (r *reporter) observe(d *demonstration) {
	switch {
	case r.path == "":
	case d.weight == 0:
		r.log.LeaveOut(d.u, d.time)
	default:
		r.log.Add(d.follows, d.step, d.x, d.u, d.time)
	}
}

// listening returns the context in which a fit tells which of its starts won.
func (r *reporter) listening(ctx context.Context) context.Context {
	return winner.Listen(ctx, r.history.Won)
}

func (f *fitFlags) writeReport(cmd *cobra.Command, o *outcome, p fit.Problem) error {
	r := &f.report
	if r.path == "" {
		return nil
	}
	finished := report.Fit{
		System: o.system, Method: o.method, Paper: f.settings.Paper, Ridge: f.ridge,
		Result: o.result, Plain: o.plain, Margins: o.margins, Demands: o.demands,
		Expert: o.expert, Saturated: f.found.saturated,
		Notes: r.remarks.notes, Warnings: r.remarks.warnings, Log: r.log, History: &r.history,
	}
	if f.method == "bayes" && p.Ridge == nil {
		finished.Ridge = 0
	}
	text, err := finished.HTML(cmd.Context())
	if err != nil {
		return err
	}
	return write(cmd, r.path, output.Bytes(text))
}
