package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// This file words the page's part on how fresh the data is.

func (s *Site) missingLayers() (sentences []string) {
	unknown := fmt.Sprintf(" A query for which no server is known gets 503 in place of %d.", cmp.Or(s.MissStatus, http.StatusNotFound))
	for _, layer := range []struct {
		source   matcher.Source
		sentence string
	}{
		{matcher.IANA, "IANA's files are not all loaded. What this service does not know is answered with 503."},
		{matcher.Override, "The operator's override has not loaded, so a query may go to a server that the override would have replaced." + unknown},
		{matcher.Supplement, "The operator's supplement has not loaded, so the servers that it adds are not known yet." + unknown},
		{matcher.RIRStats, "The RIRs' statistics have not all loaded, so an address or AS number that was transferred goes to its earlier RIR, which sends the client on."},
	} {
		switch {
		case !slices.ContainsFunc(registry.Kinds(), func(kind registry.Kind) bool { return slices.Contains(s.Catalog.MissingLayers(kind), layer.source) }):
		case layer.source == matcher.IANA && s.Catalog.Table().Complete(): // only an optional file is
		case s.Catalog.NeverLoads(layer.source):
			sentences = append(sentences, layer.sentence+" That data can never load: "+catalog.NotCached+".")
		default:
			sentences = append(sentences, layer.sentence)
		}
	}
	return sentences
}

// shownFiles leaves out the files that a layer has never had, unless it has no other to show its failure.
func shownFiles(files []catalog.FileStatus) (shown []catalog.FileStatus) {
	for _, file := range files {
		fails := func(other catalog.FileStatus) bool { return other.Layer == file.Layer && other.LastError != "" }
		isShownByAnother := slices.ContainsFunc(shown, fails) ||
			slices.ContainsFunc(files, func(other catalog.FileStatus) bool { return fails(other) && !other.Absent })
		if !file.Absent || file.Layer == matcher.IANA.String() || !isShownByAnother {
			shown = append(shown, file)
		}
	}
	return shown
}

func fileState(file catalog.FileStatus) string {
	switch {
	case !file.HeldSince.IsZero():
		return "held back"
	case file.SuspectMove != "":
		return "suspect"
	case file.Absent && file.LastError == "":
		return "absent"
	case !file.Loaded:
		return "not loaded"
	case file.LastError != "", file.NextRefresh.IsZero() && time.Since(file.LastSuccess) > 24*time.Hour:
		return "stale"
	default:
		return "fresh"
	}
}

// fileProblems has a sentence for each. It keeps a reader from taking a bad version's faults for those of the copy that a row describes.
func fileProblems(file catalog.FileStatus) (sentences []string) {
	add := func(sentence string) { sentences = append(sentences, strings.TrimSuffix(sentence, ".")+".") }
	if file.SuspectMove != "" {
		add("A recent change is suspect: " + file.SuspectMove)
	}
	isHeld := file.HeldReason != ""
	if isHeld {
		add("The earlier copy is still in use, as " + file.HeldReason)
	}
	switch {
	case file.LastError == "", isHeld && file.ErrorIsHold:
	case file.Loaded && !isHeld:
		add("The earlier copy is still in use, as the latest try failed: " + file.LastError)
	default:
		add("The latest try failed: " + file.LastError)
	}
	return sentences
}

func day(t time.Time) string {
	if t.IsZero() {
		return "–"
	}
	return t.Format(time.DateOnly)
}

func ago(t time.Time) string {
	switch d := time.Since(t); {
	case t.IsZero():
		return "never"
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h ago", d/time.Hour)
	default:
		return fmt.Sprintf("%d days ago", d/(24*time.Hour))
	}
}
