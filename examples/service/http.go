package main

import (
	"encoding/json"
	"errors"
	"net/http"
)

const (
	maxBodyBytes = 1 << 20
	maxInFlight  = 64 // for each route, so that uploads cannot starve control
)

func (c *controller) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST /demonstrations", limited(c.postDemonstrations))
	mux.Handle("POST /control", limited(c.postControl))
	return mux
}

func limited(next http.HandlerFunc) http.Handler {
	places := make(chan struct{}, maxInFlight)
	return http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case places <- struct{}{}:
			defer func() { <-places }()
			next(w, r)
		default:
			http.Error(w, "too many requests at once", http.StatusTooManyRequests)
		}
	}), maxBodyBytes)
}

// decode reads the body into v, or answers with the reason why not.
func decode(w http.ResponseWriter, r *http.Request, v any) bool {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(v)
	if errors.As(err, new(*http.MaxBytesError)) {
		http.Error(w, err.Error(), http.StatusRequestEntityTooLarge)
	} else if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
	}
	return err == nil
}

func (c *controller) postDemonstrations(w http.ResponseWriter, r *http.Request) {
	var batch []demonstration
	if !decode(w, r, &batch) {
		return
	}
	if err := c.add(batch); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusAccepted)
}

type control struct {
	U       []float64 `json:"u"`
	Version int       `json:"version"`
}

func (c *controller) postControl(w http.ResponseWriter, r *http.Request) {
	var state struct{ X []float64 }
	if !decode(w, r, &state) {
		return
	}
	current := c.current.Load()
	if current == nil {
		http.Error(w, "there is no policy yet: post some demonstrations", http.StatusServiceUnavailable)
		return
	}
	_, m := c.plant.Dims()
	reply := control{U: make([]float64, m), Version: current.number}
	if err := current.result.Policy.Apply(reply.U, state.X); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(reply) // the client has gone
}
