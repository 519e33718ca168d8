package settings

import "rdap-redirector/redirector"

// These read the shape of notices and extensions. The redirector checks their rules.

func readNotice(e element) (notice redirector.Notice) {
	e.read(fields{
		"title":       into(&notice.Title, text),
		"type":        into(&notice.Type, text),
		"description": texts(&notice.Description),
		"links":       func(e element) { notice.Links = each(e, readLink) },
	})
	return notice
}

func readLink(e element) (link redirector.Link) {
	e.read(fields{
		"value":    into(&link.Value, text),
		"rel":      into(&link.Rel, text),
		"href":     into(&link.Href, text),
		"hreflang": texts(&link.Hreflang),
		"title":    into(&link.Title, text),
		"media":    into(&link.Media, text),
		"type":     into(&link.Type, text),
	})
	return link
}

func readExtension(e element) (extension redirector.Extension) {
	e.read(fields{
		"id":         into(&extension.ID, text),
		"parameters": texts(&extension.Parameters),
		"versions":   func(e element) { extension.Versions = each(e, readVersion) },
		"paths": func(e element) {
			extension.Paths = map[string]string{}
			e.pairs(func(path string, kind element) { extension.Paths[path] = kind.text() })
		},
	})
	return extension
}

func readVersion(e element) (version redirector.Version) {
	e.read(fields{
		"version": into(&version.ID, text),
		"default": into(&version.Default, boolean),
		"start":   into(&version.Start, timestamp),
		"end":     into(&version.End, timestamp),
		"links":   func(e element) { version.Links = each(e, readLink) },
	})
	return version
}
