% The MEX gateway, against Octave's own solvers.
A = [1 0 1 -0.5; 0 1 1 2];
demands = [0.3 4 -1; 0.2 1 NaN];

[x, peak, code, met] = minpeak_steps(A, demands);
[~, least] = glpk([0 0 0 0 1]', [A zeros(2, 1); eye(4) -ones(4, 1); -eye(4) -ones(4, 1)], ...
                  [demands(:, 2); zeros(8, 1)], -inf(5, 1), [], 'SSUUUUUUUU', 'CCCCC');
assert(peak(2), least, 1e-12);
assert(code, [0 0 2]);
assert(met, A * x, 1e-12);
assert(x(:, 3), x(:, 2));

last = [0.5; 0; 1; 0.2];
keys = struct('output_weights', [30 3], 'lower', 0, 'max_step', 0.4, 'last_x', last, 'b', [0 1 0 1]);
V = diag(keys.output_weights .^ 2);
wanted = qp(last, A' * V * A + eye(4), -A' * V * [4; 1], [], [], max(last - 0.4, 0), min(last + 0.4, 1), ...
            [], keys.b, 0.1);
assert(minpeak_steps(A, [4; 1; 0.1], keys), wanted, 1e-9);

fail("minpeak_steps(A, demands, struct('maxstep', 1))", "no key `maxstep`");
fail("minpeak_steps(A, demands, struct('lower', [1 2]))", "`lower` has 2 values, not 4");
fail("minpeak_steps(A, demands, struct('margin', -1))", "`margin`");
fail("minpeak_steps(A, demands, struct('priority_of', 0.5))", "whole numbers");
fail("minpeak_steps(A, demands')", "must have 2 rows");
fail("minpeak_steps(single(A), demands)", "real doubles");
