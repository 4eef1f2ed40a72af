package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/internal/table"
)

// demoFlags say where the demonstrations are.
type demoFlags struct {
	paths []string
}

func (d *demoFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&d.paths, "demos", nil, "the demonstrations, as a table `file` with one (state, input) pair a row")
}

// each calls visit for every demonstration, with slices that it reuses, and
// returns how many there were.
func (d *demoFlags) each(cmd *cobra.Command, s *files.System, visit func(x, u []float64) error) (total int, err error) {
	n, m := s.Plant.Dims()
	spec := table.Spec{Namings: [][]string{slices.Concat(s.States, s.Inputs), slices.Concat(numbered("x", n), numbered("u", m))}}
	for _, path := range d.paths {
		file, err := os.Open(filepath.Clean(path))
		if err != nil {
			return 0, err
		}
		rows, err := table.Read(cmd.Context(), path, file, spec, func(row []float64) error { return visit(row[:n], row[n:n+m]) })
		if _ = file.Close(); err != nil {
			return 0, err
		}
		total += rows
	}
	return total, nil
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
	}
	return names
}
