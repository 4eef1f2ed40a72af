package main

import (
	"encoding/json"
	"errors"
	"fmt"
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
	mux.Handle("GET /policy", limited(c.getPolicy))
	mux.Handle("GET /status", limited(c.getStatus))
	// Without this, any page in a browser on this machine could post to loopback.
	return http.NewCrossOriginProtection().Handler(mux)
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

func (c *controller) postDemonstrations(w http.ResponseWriter, r *http.Request) {
	n, m := c.plant.Dims()
	batch, err := readBatch(r.Body, n, m)
	if err == nil {
		err = c.add(batch)
	}
	if err != nil {
		refuse(w, err)
		return
	}
	w.WriteHeader(http.StatusAccepted)
}

type control struct {
	U       []float64 `json:"u"`
	Version int       `json:"version"`
}

func (c *controller) postControl(w http.ResponseWriter, r *http.Request) {
	n, m := c.plant.Dims()
	x, err := readState(r.Body, n)
	if err != nil {
		refuse(w, err)
		return
	}
	current := c.deployed(w)
	if current == nil {
		return
	}
	u := make([]float64, m)
	if err := current.result.Policy.Apply(u, x); err != nil {
		refuse(w, err)
		return
	}
	answer(w, control{u, current.version})
}

func (c *controller) getPolicy(w http.ResponseWriter, _ *http.Request) {
	if current := c.deployed(w); current != nil {
		w.Header().Set("Content-Type", "application/json")
		_ = current.writeJSON(w) // it has been saved, so an error means that the client has gone
	}
}

type status struct {
	Version  int     `json:"version"` // 0 until there is a policy
	HeldBack *string `json:"held_back,omitempty"`
}

func (c *controller) getStatus(w http.ResponseWriter, _ *http.Request) {
	s := status{HeldBack: c.heldBack.Load()}
	if current := c.current.Load(); current != nil {
		s.Version = current.version
	}
	answer(w, s)
}

// deployed returns the current policy, or else answers with why there is none.
func (c *controller) deployed(w http.ResponseWriter) *deployment {
	current := c.current.Load()
	if current == nil {
		why := "post some demonstrations"
		if reason := c.heldBack.Load(); reason != nil {
			why = "the last fit was held back: " + *reason
		}
		http.Error(w, "there is no policy yet; "+why, http.StatusServiceUnavailable)
	}
	return current
}

func answer(w http.ResponseWriter, v any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // an error means that the client has gone
}

func refuse(w http.ResponseWriter, err error) {
	if errors.As(err, new(*http.MaxBytesError)) {
		http.Error(w, fmt.Sprintf("the body is over the limit of %d bytes", maxBodyBytes), http.StatusRequestEntityTooLarge)
		return
	}
	http.Error(w, err.Error(), http.StatusBadRequest)
}
