package main

import (
	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
)

type checkFlags struct {
	common
	policy   string
	settings fit.CheckSettings
}

// verdict is the JSON that check prints.
type verdict struct {
	Optimal        bool        `json:"optimal"`
	Stable         bool        `json:"stable"`
	SpectralRadius *float64    `json:"spectral_radius"`
	Reason         string      `json:"reason,omitempty"`
	Tolerance      float64     `json:"tolerance"`
	Distance       *float64    `json:"distance,omitempty"`
	Nearest        [][]float64 `json:"K_nearest,omitempty"`
	P              [][]float64 `json:"P,omitempty"`
	Q              [][]float64 `json:"Q,omitempty"`
	R              [][]float64 `json:"R,omitempty"`
	Backend        fit.Backend `json:"backend"`
}

func checkCommand() *cobra.Command {
	f := new(checkFlags)
	cmd := &cobra.Command{
		Use:   "check --system S.json --policy P.json",
		Short: "Say whether a gain is LQR-optimal, and for which cost",
		Long: `Say whether the gain K, for u = Kx, is the optimal stable policy of some cost
x'Qx + u'Ru. Both "yes" and "no" are answers, and exit with 0.`,
		Example: "  lqrfit check --system plant.json --policy legacy.json --tolerance 0.01",
		Args:    cobra.NoArgs,
		RunE:    action(f.run),
	}
	f.addSystem(cmd)
	fileFlag(cmd, &f.policy, "policy", "a JSON, .mat or NumPy `file` with the gain \"K\", for u = Kx (required)", true)
	cmd.Flags().Float64Var(&f.settings.Tolerance, "tolerance", 1e-3, "the relative error allowed in each entry of K; the default suits four digits")
	backendFlag(cmd, &f.settings.Backend)
	f.addJSON(cmd)
	return cmd
}

func (f *checkFlags) run(cmd *cobra.Command) error {
	if f.settings.Tolerance == 0 {
		return usagef("--tolerance must be positive: no gain is exact in floating point")
	}
	status := statusOf(cmd)
	status.begin(1, 2, "reading")
	system, err := f.readSystem(cmd)
	if err != nil {
		return err
	}
	policy, err := files.ReadPolicy(f.policy, system)
	if err != nil {
		return err
	}
	status.begin(2, 2, "looking for a cost")
	v, err := fit.Check(cmd.Context(), system.Plant, policy.Gain(), &f.settings)
	if err != nil {
		return err
	}
	answer := verdict{
		Optimal: v.Optimal, Stable: v.Stable, SpectralRadius: jsonfile.Finite(v.SpectralRadius), Reason: v.Reason,
		Tolerance: f.settings.Tolerance, Nearest: jsonfile.Rows(v.Nearest), Backend: v.Backend,
	}
	if v.Stable {
		answer.Distance = &v.Distance
	}
	if v.Optimal {
		answer.P, answer.Q, answer.R = jsonfile.Rows(v.P), jsonfile.Rows(v.Q), jsonfile.Rows(v.R)
	}
	return f.deliver(cmd, encoding(answer), func(p *page) {
		if v.Optimal {
			p.line("Optimal: K is within %.1g of an LQR gain, and the tolerance is %g.", v.Distance, answer.Tolerance)
			p.certificate(system, v.Certificate)
		} else {
			p.line("Not optimal: %s.", v.Reason)
		}
		if !v.Optimal && v.Stable {
			p.section("The nearest optimal gain found, %.2g away where the tolerance is %g", v.Distance, answer.Tolerance)
			p.matrix(v.Nearest, system.Inputs, system.States)
		}
		p.poles(system.Plant, policy)
	})
}
