function benchmark()
    % Races load_all of 1,000,000 rows against the same fetch in Rust. Put a release build on the path.
    file = [tempname() '.duckdb'];
    remove = onCleanup(@() delete(file));
    db = relata.open(file);
    db.declare(sprintf(['@manual Numbers\nsubject : int32\ntrial : int32\n---\nvalue : float64\n' ...
                        '@manual Mixed\nsubject : int32\nsession : varchar(8)\n' ...
                        'trial : int32\n---\nvalue : float64']));
    n = (0:999999)';
    rows = struct('subject', floor(n / 100), 'trial', mod(n, 100), 'value', n / 7);
    db.table('Numbers').insert(rows);
    sessions = {'BL'; 'post'};
    rows.session = sessions(1 + (rows.trial >= 50));
    db.table('Mixed').insert(rows);
    db.close();
    db = relata.open(file, 'read_only', true);
    crate = fullfile(fileparts(mfilename('fullpath')), '..', '..', 'c');
    for name = {'Numbers', 'Mixed'}
        [status, output] = system(sprintf('cd "%s" && cargo bench -q --bench fetch -- "%s" %s', crate, ...
                                          file, name{1}));
        theirs = sscanf(output, '%f');
        assert(status == 0 && theirs(2) == numel(n));
        ours = median(arrayfun(@(~) timed(db.table(name{1}), numel(n)), 1:9));
        fprintf('| %s | %.0f ms | %.0f ms | %.2f |\n', name{1}, 1e3 * ours, 1e3 * theirs(1), ...
                ours / theirs(1));
    end
end

function seconds = timed(query, count)
    start = tic();
    rows = query.load_all();
    seconds = toc(start);
    assert(numel(rows.value) == count);
end
