package files

// Columns are the log's columns or signals that a fit read as the states and the
// inputs. A list is nil if they have the system's own names.
type Columns struct {
	StateColumns []string `json:"state_columns,omitempty"`
	InputColumns []string `json:"input_columns,omitempty"`
}

var columnKeys = []string{"state_columns", "input_columns"}

// ReadColumns reads those that a policy file for the system s records.
func ReadColumns(path string, s *System) (Columns, error) {
	return read(path, fromPolicy(columnKeys...), func(o object) (Columns, error) {
		return parseColumns(o, len(s.States), len(s.Inputs))
	})
}

func parseColumns(o object, states, inputs int) (c Columns, err error) {
	names := func(key string, count int) ([]string, error) {
		if o[key] == nil {
			return nil, nil
		}
		return readNames(o, key, "", count, map[string]bool{})
	}
	if c.StateColumns, err = names("state_columns", states); err != nil {
		return c, err
	}
	c.InputColumns, err = names("input_columns", inputs)
	return c, err
}
