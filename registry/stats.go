package registry

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/span"
	"rdap-redirector/internal/textfile"
)

// Stats is an RIR's statistics file, reduced to what each RIR holds.
type Stats struct {
	Date     time.Time // the last day covered, by the newest of joined files; zero if the header gives none
	Records  int       // of any status
	Holdings []Holding // allocated or assigned
	Pools    []Holding // available or reserved
	Warnings []error   // the records that were skipped; past 100, a last one counts the rest
}

// Holding is numbers of one kind at one RIR.
type Holding struct {
	RIR   string // afrinic, apnic, arin, lacnic or ripencc
	Kind  Kind
	Spans []Span // sorted and merged
}

const maxStatsLine = 32 << 10

var rirNames = []string{"afrinic", "apnic", "arin", "lacnic", "ripencc"}

// ParseStats reads the RIR statistics exchange format, plain or extended, as a
// stream. It may be gzip or bzip2, of up to 256 MiB unpacked, and several files
// joined. A file that ends inside a record, or has over a tenth fewer readable
// records than its header says, is an error. Whole files are up to 4% off.
func ParseStats(r io.Reader) (*Stats, error) {
	r, err := unpack(r)
	if err != nil {
		return nil, err
	}
	var p statsParser
	lines := textfile.NewLines(r, maxStatsLine)
	for lines.Scan() {
		p.line, p.unended = lines.Number, lines.Unended
		line := strings.TrimSpace(lines.Text())
		if line == "" || line[0] == '#' {
			continue
		}
		if err := p.read(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", p.line, cmp.Or(lines.Err(), err))
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", p.line+1, err)
	}
	if err := p.endPart(); err != nil {
		return nil, err
	}
	p.stats.Warnings = p.skipped.Errors()
	if len(p.stats.Holdings) == 0 {
		return nil, errors.New("no allocated or assigned record")
	}
	for _, holdings := range [][]Holding{p.stats.Holdings, p.stats.Pools} {
		for i := range holdings {
			holdings[i].Spans = slices.Clone(span.Merge(holdings[i].Spans))
		}
	}
	stats := p.stats
	return &stats, nil
}

type statsParser struct {
	stats     Stats
	line      int
	hasHeader bool
	promised  int // the last header's count of records
	found     int // since that header
	skipped   problems.List
	unended   bool // the line in hand is the last, and has no line end
}

// statsFields is registry, country, type, start, value, date and status in a
// record; version, registry, serial, records, first and last day in the header.
type statsFields [7]string

func (p *statsParser) read(line string) error {
	var fields statsFields
	for i := range fields {
		fields[i], line, _ = strings.Cut(line, "|")
		fields[i] = strings.TrimSpace(fields[i])
	}
	// A header starts with a number, and a record with a registry's name.
	if !p.hasHeader || fields[0] != "" && isDigit(fields[0][0]) {
		if isHeader, err := p.header(&fields); isHeader || !p.hasHeader {
			return err
		}
	}
	if fields[5] == "summary" {
		return nil
	}
	err := p.record(&fields)
	if err == nil {
		p.stats.Records++
		p.found++
	}
	// A cut inside the last field leaves a record that reads well.
	if p.unended && (err != nil || p.found < p.promised) {
		return errors.New("the file is cut short: it ends inside a record")
	}
	if err != nil {
		p.skipped.Add(func() string { return fmt.Sprintf("line %d: %v", p.line, err) })
	}
	return nil
}

func (p *statsParser) header(fields *statsFields) (isHeader bool, err error) {
	_, errVersion := strconv.ParseFloat(fields[0], 32)
	promised, errCount := strconv.ParseUint(fields[3], 10, 27)
	if errVersion != nil || errCount != nil {
		return false, errors.New("not RIR statistics: the header has the form version|registry|serial|records|…")
	}
	err = p.endPart()
	p.hasHeader, p.promised, p.found = true, int(promised), 0
	if date, _ := time.Parse("20060102", fields[5]); date.After(p.stats.Date) {
		p.stats.Date = date
	}
	return true, err
}

// endPart judges each of several joined files by its own header.
func (p *statsParser) endPart() error {
	if p.found*10 < p.promised*9 {
		return fmt.Errorf("the file is cut short: its header says %d records, and it has %d", p.promised, p.found)
	}
	return nil
}

func (p *statsParser) record(fields *statsFields) error {
	switch status := strings.ToLower(fields[6]); status {
	case "allocated", "assigned":
		return addRecord(&p.stats.Holdings, fields)
	case "available", "reserved":
		_ = addRecord(&p.stats.Pools, fields) // no holder loses by a bad one, so it does not count against the file
		return nil
	case "ianapool", "ietf":
		return nil
	default:
		return fmt.Errorf("unknown status %q", status)
	}
}

func addRecord(holdings *[]Holding, fields *statsFields) error {
	name := strings.ToLower(fields[0])
	rir := slices.Index(rirNames, name)
	if name == "iana" {
		return nil // the NRO's joint file lists IANA's own blocks too
	}
	if rir < 0 {
		return fmt.Errorf("unknown registry %q", name)
	}
	kind, numbers, ok := recordSpan(strings.ToLower(fields[2]), fields[3], fields[4])
	if !ok {
		return fmt.Errorf("type %q, start %q and value %q give no usable range", fields[2], fields[3], fields[4])
	}
	i := slices.IndexFunc(*holdings, func(h Holding) bool { return h.Kind == kind && h.RIR == name })
	if i < 0 {
		i = len(*holdings)
		*holdings = append(*holdings, Holding{RIR: rirNames[rir], Kind: kind})
	}
	holding := &(*holdings)[i]
	holding.Spans = span.Append(holding.Spans, numbers)
	return nil
}

// recordSpan reads value as a count, or for IPv6 as a prefix length. No RIR
// delegates less than a /64, which is all that a Span can tell apart.
func recordSpan(kind, start, value string) (Kind, Span, bool) {
	size, err := strconv.ParseUint(value, 10, 33)
	if err != nil || size == 0 {
		return 0, Span{}, false
	}
	counted := func(first uint64) Span { return Span{First: first, Last: first + size - 1} }
	if kind == "asn" {
		first, ok := parseASNumber(start)
		numbers := counted(uint64(first))
		return ASN, numbers, ok && numbers.Last <= math.MaxUint32
	}
	switch addr, _ := netip.ParseAddr(start); {
	case kind == "ipv4" && addr.Is4():
		numbers := counted(prefixSpan(netip.PrefixFrom(addr, 32)).First)
		return IPv4, numbers, numbers.Last <= math.MaxUint32
	case kind == "ipv6" && addr.Is6() && size <= 64:
		return IPv6, prefixSpan(netip.PrefixFrom(addr, int(size))), true
	}
	return 0, Span{}, false
}
