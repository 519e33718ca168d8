FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
# The image's address is built in as a default, as a variable would beat a config file.
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags "-s -w -X rdap-redirector/internal/command.release=${VERSION:-$(sh deploy/commit.sh)} -X rdap-redirector/internal/command/settings.defaultListen=:8080" -o /out/rdap-redirector .
RUN mkdir -p /out/cache/rdap-redirector

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/rdap-redirector /rdap-redirector
# A new named volume takes its owner from the directory that it covers.
COPY --from=build --chown=65532:65532 /out/cache/ /var/cache/
USER 65532:65532
# The cache is /var/cache/rdap-redirector. Naming it this way leaves --cache-dir free for a config file.
ENV XDG_CACHE_HOME=/var/cache
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s CMD ["/rdap-redirector", "healthcheck"]
ENTRYPOINT ["/rdap-redirector"]
