// SPDX-License-Identifier: GPL-3.0-or-later
// The way of a method's options to its factory.
#include "core/receivers/method_lookup.h"
#include "core/receivers/receiver.h"
#include "support.h"

namespace gr::onebitmimo::core::test {

inline receiver_setup setup_with(method_options options)
{
    receiver_setup setup = receiver_setup::from({ 8, true, {}, 0.0 }, 2, std::nullopt);
    setup.pilots = 10;
    setup.options = std::move(options);
    return setup;
}

TEST_CASE("a factory gets its own options, checked, with the defaults of the others")
{
    const method entry{ "trial", adc_model::all_kinds,
                        0,       "",
                        0,       { { "damping", "", 0.5, 0, 1 }, { "prior", "" } } };
    const receiver_setup defaults = setup_for(entry, setup_with({ { "other", 3.0 } }));
    CHECK(defaults.number_option("damping") == 0.5);
    CHECK_FALSE(defaults.matrix_option("prior").has_value());
    CHECK(defaults.options.count("other") == 0);

    const complex_matrix prior{ 1, 2, { 1, 2 } };
    const receiver_setup given =
        setup_for(entry, setup_with({ { "damping", 0.25 }, { "prior", prior } }));
    CHECK(given.number_option("damping") == 0.25);
    CHECK(given.matrix_option("prior")->values == prior.values);

    CHECK_THROWS_AS(setup_for(entry, setup_with({ { "damping", 1.5 } })), std::invalid_argument);
    CHECK_THROWS_WITH(setup_for(entry, setup_with({ { "damping", prior } })),
                      "damping must be a number");
    CHECK_THROWS_WITH(setup_for(entry, setup_with({ { "prior", 1.0 } })), "prior must be an array");
}

TEST_CASE("a receiver refuses an option that its methods do not have")
{
    CHECK(make_receiver(setup_with({}), { "ls" })->estimates_channel());
    CHECK_THROWS_AS(make_receiver(setup_with({ { "damping", 0.5 } }), { "ls" }),
                    std::invalid_argument);
}

} // namespace gr::onebitmimo::core::test
