#pragma once

#include <string>
#include <string_view>

// What a user's text must look like before it may go into a SIP header or an XML body. Each
// function returns the cause and the fix, or an empty string if the text is good.
namespace imsreg::sim::reading {

std::string name_problem(std::string_view text);
// A name, or a member's, which is longer.
std::string reference_problem(std::string_view text);
// A name that also starts a host name.
std::string core_name_problem(std::string_view text);
std::string domain_problem(std::string_view text);
// A UE's host name as it goes into Via and Contact.
std::string fqdn_problem(std::string_view text);
// A SIP or tel URI, in which {name} and {n} may stand.
std::string identity_problem(std::string_view text);
// The same, or a wildcarded one.
std::string provisioned_identity_problem(std::string_view text);
std::string display_name_problem(std::string_view text);
std::string token_problem(std::string_view text);
std::string header_value_problem(std::string_view text);

}  // namespace imsreg::sim::reading
