package relay

import (
	"context"
	"net/http"
)

// clientWatcher is a ResponseWriter whose request's context does not end when the client leaves.
type clientWatcher interface {
	WatchClient(left func()) (stop func())
}

// watchClient returns a context that ends when the client leaves. Over HTTP/2 the request's own does. Over
// HTTP/1 the socket has to be watched, which only a query that is not in the cache pays for.
func watchClient(w http.ResponseWriter, request *http.Request) (client context.Context, stop func()) {
	if wrapper, ok := w.(interface{ Unwrap() http.ResponseWriter }); ok {
		w = wrapper.Unwrap()
	}
	watcher, ok := w.(clientWatcher)
	if !ok {
		return request.Context(), func() {}
	}
	client, left := context.WithCancel(request.Context())
	unwatch := watcher.WatchClient(left)
	return client, func() {
		unwatch()
		left()
	}
}
