package builtin

import (
	"slices"
	"strings"

	"rdap-redirector/registry"
)

// These zones have a registry that IANA's file does not lead to. Public client
// lists agreed on each server in December 2026: three or more for a TLD, and two
// for a zone below one, whose parent surely lacks its names. None was tried live.

var unlistedServers = []tldServer{
	{"ac ag bz gi io lc me mn pr sc sh vc", "https://rdap.identitydigital.services/rdap/"},
	{"af", "https://rdap.nic.af/"},
	{"bh", "https://rdap.bhregistry.bh/rdap/"}, // two lists show that IANA has had this URL since autumn 2026
	{"bw", "https://rdap.nic.net.bw/"},
	{"ch", "https://rdap.nic.ch/"},
	{"ci", "https://rdap.nic.ci/"},
	{"co", "https://rdap.registry.co/co/"},
	{"de", "https://rdap.denic.de/"},
	{"dm", "https://rdap.dmdomains.dm/rdap/"},
	{"ga", "https://rdap.nic.ga/"},
	{"ki", "https://rdap.coccaregistry.org/"},
	{"kn", "https://rdap.nic.kn/"},
	{"kz", "https://rdap.nic.kz/"},
	{"li", "https://rdap.nic.li/"},
	{"mr", "https://rdap.nic.mr/"},
	{"my", "https://rdap.mynic.my/rdap/"},
	{"mz", "https://rdap.nic.mz/"},
	{"om", "https://rdap.registry.om/"},
	{"ru xn--p1ai", "https://cctld.ru/tci-ripn-rdap/"},
	{"sb", "https://rdap.nic.sb/"},
	{"sk", "https://rdap.sk-nic.sk/sk/"},
	{"so", "https://rdap.nic.so/"},
	{"td", "https://rdap.nic.td/"},
	{"tl", "https://rdap.nic.tl/"},
	{"us", "https://rdap.nic.us/"},
	{"ve", "https://rdap.nic.ve/rdap/"},
	{"vu", "https://rdap.dnrs.vu/"},
	{"ws", "https://rdap.website.ws/"},
	{"dpdns.org qzz.io us.kg xx.kg", "https://rdap.digitalplat.org/"},
	{"v.ua", "https://rdap.v.ua/"},
}

// Each of these has its own path at one server.
const centralNicZones = `gl ae.org br.com cn.com co.com com.de com.se de.com eu.com gb.net gr.com
	hu.net in.net jp.net jpn.com mex.com radio.am radio.fm ru.com sa.com se.net
	uk.com uk.net us.com us.org za.com`

// No RDAP server is known for these, and the parent's would call their names unregistered.
// From africa.com on, each is in the Public Suffix List, and one of four WHOIS clients' lists gives it
// another server than its parent's, or none. They disagree on gov.uk, which is left out.
const serverlessZones = `ac.uk ac.ru com.ru edu.ru msk.ru net.ru nov.ru org.ru pp.ru spb.ru
	africa.com hk.com za.bz co.ca aeroport.fr avocat.fr chambagri.fr chirurgiens-dentistes.fr
	experts-comptables.fr medecin.fr notaires.fr pharmacien.fr port.fr veterinaire.fr nyc.mn za.net
	eu.org hk.org za.org co.pl gov.scot biz.ua co.ua in.ua pp.ua nhs.uk police.uk
	ru.net adygeya.ru bashkiria.ru bir.ru cbg.ru dagestan.ru grozny.ru kalmykia.ru kustanai.ru marine.ru
	mordovia.ru mytis.ru nalchik.ru pyatigorsk.ru vladikavkaz.ru vladimir.ru`

// Unlisted returns the zones whose server IANA does not list, and those that have none.
func Unlisted() *registry.File {
	servers := slices.Clone(unlistedServers)
	for zone := range strings.FieldsSeq(centralNicZones) {
		servers = append(servers, tldServer{zone, "https://rdap.centralnic.com/" + zone + "/"})
	}
	file := tldFile(servers)
	for zone := range strings.FieldsSeq(serverlessZones) {
		file.Serverless = append(file.Serverless, must(registry.ParseName(zone)))
	}
	return file
}
