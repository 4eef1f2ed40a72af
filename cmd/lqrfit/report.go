package main

import (
	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	"github.com/lqrfit/lqrfit/fit"
)

// reporter watches a fit and writes its page. With no path it does nothing.
type reporter struct {
	path    string
	sample  *report.Sample
	history report.History
}

func (r *reporter) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "report", "", "write a page of plots and tables to this HTML `file`")
	_ = cmd.MarkFlagFilename("report", "html")
}

// start checks that the page spares the other files in use, and returns the
// fit's Progress callback.
func (r *reporter) start(cmd *cobra.Command, seed uint64, otherFiles []string) (func(fit.Progress), error) {
	if r.path == "" {
		return nil, nil
	}
	r.sample = report.NewSample(seed)
	return r.history.Add, checkOutput(cmd, r.path, "HTML", otherFiles...)
}

func (r *reporter) observe(d *demonstration) {
	if r.path != "" && d.weight > 0 {
		r.sample.Add(d.step, d.x, d.u)
	}
}

func (r *reporter) write(cmd *cobra.Command, o *outcome) error {
	if r.path == "" {
		return nil
	}
	finished := report.Fit{
		System: o.system, Method: o.method, Rows: o.rows, Result: o.result, Plain: o.plain,
		Sample: r.sample, History: &r.history,
	}
	text, err := finished.HTML(cmd.Context())
	if err != nil {
		return err
	}
	return write(cmd, r.path, output.Bytes(text))
}
