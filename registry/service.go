package registry

// Service is the base URLs of one RDAP server. It has at least one.
type Service struct {
	urls []BaseURL
	room [1]BaseURL // backs urls when there is one, which saves a lookup a cache miss
}

// NewService returns the service with the given base URLs, or nil if there are none.
func NewService(urls ...BaseURL) *Service {
	s := &Service{}
	s.urls = s.room[:0]
	seen := map[BaseURL]bool{{}: true}
	// RFC 9224, 3: https is preferred.
	for _, secure := range []bool{true, false} {
		for _, u := range urls {
			if u.Secure() == secure && !seen[u] {
				s.urls, seen[u] = append(s.urls, u), true
			}
		}
	}
	if len(s.urls) == 0 {
		return nil
	}
	return s
}

// URL returns the first https base URL, or else the first http one.
func (s *Service) URL() BaseURL { return s.urls[0] }

// URLs returns every base URL, https first. The caller must not change them.
func (s *Service) URLs() []BaseURL { return s.urls }
