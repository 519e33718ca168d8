//go:build linux && kubernetes

package e2e

import (
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

// This needs kubectl, a throwaway cluster that has the image rdap-redirector:devel, and a route from this host to its Services.

func TestKubernetesRollouts(t *testing.T) {
	const namespace, deployment = "rdap-redirector-e2e", "deployment/rdap-redirector"
	kubectl := func(args ...string) string {
		t.Helper()
		return run(t, "kubectl", append([]string{"--namespace", namespace}, args...)...)
	}
	kubectl("create", "namespace", namespace)
	t.Cleanup(func() { kubectl("delete", "namespace", namespace, "--wait=false") })
	kubectl("label", "namespace", namespace, "pod-security.kubernetes.io/enforce=restricted")

	// The test source lies beside the config file, so that no pod needs a network.
	dir := t.TempDir()
	kubectl("create", "configmap", "rdap-redirector-config", "--from-file=testdata/source",
		"--from-file="+testkit.Write(t, dir, "config.yaml", "source: /etc/rdap-redirector/config"))
	kubectl("create", "configmap", "rdap-redirector-override", "--from-file="+testkit.Write(t, dir, "dns.json", `{"com": "https://mine.example/"}`))
	manifests := testkit.Copy(t, "../deploy/kubernetes")
	testkit.Write(t, manifests, "deployment.yaml",
		kubectl("patch", "--local", "-f", manifests+"/deployment.yaml", "--patch-file", manifests+"/patches/configmaps.yaml", "-o", "yaml"))
	kubectl("apply", "-f", manifests)
	kubectl("scale", deployment, "--replicas=3") // as the autoscaler will
	kubectl("rollout", "status", deployment, "--timeout=3m")

	const overridden = "302 https://mine.example/domain/a.com"
	c := testkit.Clients("http://"+kubectl("get", "service", "rdap-redirector", "-o", "jsonpath={.spec.clusterIP}"), "")[0]
	c.Transport.DisableKeepAlives = true // or each worker would stay with one pod
	c.Await(t, "/domain/a.com", overridden)
	defer keepAsking(t, c, "/domain/a.com", overridden)()

	kubectl("rollout", "restart", deployment)
	kubectl("rollout", "status", deployment, "--timeout=3m")

	kubectl("set", "env", deployment, "RDAP_REDIRECTOR_OVERRIDE=http://127.0.0.1:1/")
	testkit.Eventually(t, "the new pod to fail its probe", func() bool {
		time.Sleep(time.Second)
		newest := strings.Fields(kubectl("get", "pods", "--sort-by=.metadata.creationTimestamp", "-o", "jsonpath={.items[*].metadata.name}"))
		return strings.Contains(kubectl("get", "events", "--field-selector=involvedObject.name="+newest[len(newest)-1]), "Readiness probe failed: HTTP probe failed with statuscode: 503")
	})
	time.Sleep(15 * time.Second) // in which a rollout that went on would bring wrong answers
	if got := kubectl("get", deployment, "-o", "jsonpath={.status.readyReplicas} ready, {.status.updatedReplicas} new"); got != "3 ready, 1 new" {
		t.Errorf("with the override down: %s", got)
	}
	kubectl("rollout", "undo", deployment)
	kubectl("rollout", "status", deployment, "--timeout=3m")
}
